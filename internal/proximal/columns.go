package proximal

import (
	"math/rand/v2"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

const (
	// A face has settled when a sweep changes at most settledShare of it. CG then takes over, unless
	// each sweep still cuts the energy to fastRate.
	settledShare, fastRate = 0.01, 0.3
	// A sweep returns to the columns that gain at revisitRate of its own rate, for as much work again.
	revisitRate = 0.3
	// centredFloor is the share of a column's curvature that is left after centring, at the least.
	centredFloor = 1e-12
)

// columnHessian runs coordinate descent on the columns themselves, as glmnet and LIBLINEAR do. It
// keeps the model's gradient in the space of the rows, so a coordinate costs its column's entries.
//
// The intercept is eliminated, which centres the columns without filling them in. A column far
// from 0, or a whole one-hot field, would otherwise move in tiny steps against it.
type columnHessian struct {
	*faceSystem
	a      *matrix.Matrix
	random *rand.Rand // A fresh random order for each sweep converges far faster on correlated columns.

	residual        []float64 // residual is ∇g + ∇²g·A(x − X).
	total           float64   // total is the curvature of the intercept.
	mean, curvature []float64 // These are each column's weighted mean, and its curvature after centring.
	sum             float64   // sum is the sum of the residual, which is the derivative in the intercept.
	gain            []float64 // gain holds the energy of each column's last move.
	order, again    []int32
	byColumn        kernel.CSR
	entries         float64
}

func (h *columnHessian) prepare(columns []int32, m Model) []int32 {
	index, t := h.faceSystem.prepare(columns, m), h.a.ByColumn()
	n := len(h.columns)
	h.byColumn = t
	h.gain = vec.New(n)
	h.sum = 0
	h.residual = append(h.residual[:0], m.RowGradient...)
	h.mean = vec.New(n)
	h.curvature = vec.New(n)
	h.diagonal = vec.New(len(index))
	h.order = make([]int32, n)
	h.entries = 0
	h.total = 0
	if h.a.Intercept() {
		h.total = max(vec.Sum(m.Weights), vec.Tiny)
		h.diagonal[n] = h.total
	}
	for k, j := range h.columns {
		h.order[k] = int32(k)
		h.entries += h.a.MaxEntries(int(j))
	}
	h.a.CountWork(h.entries)
	squares := h.a.ColumnNorms(nil).Squares
	parts := h.a.Team().Parts(int(h.entries))
	h.a.Team().Run(parts, func(part int) {
		for k := part; k < n; k += parts {
			first, second := kernel.ColumnMoments(t, int(h.columns[k]), m.Weights)
			h.diagonal[k] = max(second, leastCurvature*m.Curvature*squares[h.columns[k]])
			if h.total > 0 {
				h.mean[k] = first / h.total
			}
			h.curvature[k] = max(h.diagonal[k]-h.mean[k]*first, centredFloor*h.diagonal[k])
		}
	})
	return index
}

// sweep visits every column once. It then returns to those that gained most for their cost, for as long
// as they keep gaining at the rate of the whole sweep. Those are mostly short, and dependent on each other.
func (h *columnHessian) sweep(p *subproblem) (energy float64, changes int) {
	r := h.residual
	if h.total > 0 {
		h.sum = vec.Sum(r)
		energy = h.sum * h.sum / h.total
	}
	h.random.Shuffle(len(h.order), func(i, j int) { h.order[i], h.order[j] = h.order[j], h.order[i] })
	whole := h.visit(p, h.order, &energy, &changes)
	work, rate := whole, revisitRate*energy/whole
	for again := append(h.again[:0], h.order...); work < 2*whole; {
		again = slices.DeleteFunc(again, func(k int32) bool { return !(h.gain[k] > rate*h.costOf(k)) })
		h.again = again
		if len(again) == 0 {
			break
		}
		work += h.visit(p, again, new(float64), new(int))
	}
	if move := -h.sum / h.total; h.total > vec.Tiny {
		p.x[len(h.order)] += move
		vec.AddScaled(r, r, move, h.model.Weights)
	}
	h.a.CountWork(work + float64(len(r))/2)
	return energy, changes
}

func (h *columnHessian) costOf(k int32) float64 {
	j := h.columns[k]
	return epochCost(float64(h.byColumn.Offsets[j+1]-h.byColumn.Offsets[j]), 1, 0)
}

// visit minimises in each of the listed columns in turn, and returns the work.
func (h *columnHessian) visit(p *subproblem, list []int32, energy *float64, changes *int) (work float64) {
	t, w, r := h.byColumn, h.model.Weights, h.residual
	for _, k := range list {
		j := int(h.columns[k])
		move := p.update(int(k), kernel.DotColumn(t, j, r)-h.mean[k]*h.sum, h.curvature[k], energy, changes)
		h.gain[k] = h.curvature[k] * move * move
		work += h.costOf(k)
		if move != 0 {
			kernel.AddWeightedColumn(t, j, r, w, move)
			h.sum += move * h.mean[k] * h.total
		}
	}
	return work
}

func (*columnHessian) prefersFace(p *subproblem, changes int, rate float64) bool {
	return hasSettled(p, changes, rate)
}

// hasSettled reports whether CG should take over from the sweeps.
func hasSettled(p *subproblem, changes int, rate float64) bool {
	return float64(changes) <= settledShare*float64(p.faceSize) && rate > fastRate
}

func (h *columnHessian) synchronize(p *subproblem) { h.matrix().MulTrans(p.gradient, h.residual) }

func (h *columnHessian) accept() { h.a.Team().AddScaled(h.residual, h.residual, 1, h.scores) }
