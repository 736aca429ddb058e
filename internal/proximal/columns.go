package proximal

import (
	"math/rand/v2"

	"github.com/msbacon/msbacon-sparse/internal/design"
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

const (
	// A face has settled when a sweep changes at most settledShare of it. CG then takes over, unless
	// each sweep still cuts the energy to fastRate.
	settledShare, fastRate = 0.01, 0.3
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
	a      *design.Matrix
	random *rand.Rand // a fresh order for each sweep converges far faster on correlated columns

	residual        []float64 // ∇g + ∇²g·A(x − X)
	total           float64   // the intercept's curvature
	mean, curvature []float64 // of each column, weighted and centred
	order           []int32
	entries         float64
}

func (h *columnHessian) prepare(columns []int32, m Model) []int32 {
	index, t := h.faceSystem.prepare(columns, m), h.a.ByColumn()
	n := len(h.columns)
	h.residual, h.mean, h.curvature = append(h.residual[:0], m.RowGradient...), vec.New(n), vec.New(n)
	h.diagonal, h.order, h.entries, h.total = vec.New(len(index)), make([]int32, n), 0, 0
	if h.a.Intercept() {
		h.total = max(vec.Sum(m.Weights), vec.Tiny)
		h.diagonal[n] = h.total
	}
	for k, j := range h.columns {
		h.order[k], h.entries = int32(k), h.entries+h.a.MaxEntries(int(j))
	}
	h.a.CountEntries(h.entries)
	squares, parts := h.a.ColumnNorms(nil).Squares, h.a.Team().Parts(int(h.entries))
	h.a.Team().Run(parts, func(part int) {
		for k := part; k < n; k += parts {
			first, second := kernel.ColumnMoments(t, int(h.columns[k]), m.Weights)
			if h.diagonal[k] = max(second, leastCurvature*m.Curvature*squares[h.columns[k]]); h.total > 0 {
				h.mean[k] = first / h.total
			}
			h.curvature[k] = max(h.diagonal[k]-h.mean[k]*first, centredFloor*h.diagonal[k])
		}
	})
	return index
}

func (h *columnHessian) sweep(p *subproblem) (energy float64, changes int) {
	t, w, r := h.a.ByColumn(), h.model.Weights, h.residual
	var sum, moved float64 // the intercept's derivative, and the entries of the columns that moved
	if h.total > 0 {
		sum = vec.Sum(r)
		energy = sum * sum / h.total
	}
	h.random.Shuffle(len(h.order), func(i, j int) { h.order[i], h.order[j] = h.order[j], h.order[i] })
	for _, k := range h.order {
		j := int(h.columns[k])
		if move := p.update(int(k), kernel.DotColumn(t, j, r)-h.mean[k]*sum, h.curvature[k], &energy, &changes); move != 0 {
			kernel.AddWeightedColumn(t, j, r, w, move)
			sum, moved = sum+move*h.mean[k]*h.total, moved+float64(t.Offsets[j+1]-t.Offsets[j])
		}
	}
	if move := -sum / h.total; h.total > vec.Tiny {
		p.x[len(h.order)] += move
		vec.AddScaled(r, r, move, w)
	}
	h.a.CountEntries(epochCost((h.entries+moved)/2, len(h.order), len(r)))
	return energy, changes
}

func (*columnHessian) prefersFace(p *subproblem, changes int, rate float64) bool {
	return float64(changes) <= settledShare*float64(p.faceSize) && rate > fastRate
}

func (h *columnHessian) synchronize(p *subproblem) { h.matrix().MulTrans(p.gradient, h.residual) }

func (h *columnHessian) accept() { h.a.Team().AddScaled(h.residual, h.residual, 1, h.scores) }
