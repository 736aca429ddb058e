package proximal

import (
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/factor/gram"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

const (
	// maxGram is the most columns of a Gram matrix, which then takes 50 MB, and its factor as much.
	maxGram = 2500
	// smallGram is the most columns that are all kept, whatever the working set, if they are not far
	// more work than it. Then no copy by columns is ever made.
	smallGram = 500
	// A Gram matrix serves weights that differ from its own by up to staleDrift in the 1-norm, for up
	// to maxStaleUses steps with one penalty. Those steps converge linearly, at about that rate.
	staleDrift, maxStaleUses = 0.02, 2
	// gramSolves is about how many products and solves with the matrix a step takes.
	gramSolves = 10
	// updateFlops times the square of its size is what a column costs the factor, as flops of a blocked one.
	updateFlops = 3
)

// gramHessian holds H itself, as in glmnet's covariance updates, so that a step costs nothing that
// grows with the rows. While the weights stay the same, as on a path of squared loss, it only gains
// rows, and the factor of the face is updated, not rebuilt.
type gramHessian struct {
	a     *matrix.Matrix
	whole *gram.Whole // If whole is not nil, the entries are copied from it.

	index     []int32     // index lists the coefficients in the order in which they were added.
	slot      []int32     // slot holds the position of each coefficient in index, or −1.
	rows      [][]float64 // rows holds the rows of H.
	weights   []float64   // weights holds the row weights with which H was formed.
	floor     float64     // floor times a column's squared norm is the least value of its diagonal entry.
	drift     float64     // drift is the relative distance, in the 1-norm, of the model's weights from those of H.
	staleUses int

	factor faceFactor
}

// missing returns the columns that are not held.
func (h *gramHessian) missing(columns []int32) []int32 {
	return slices.DeleteFunc(slices.Clone(columns), func(j int32) bool { return h.slot != nil && h.slot[j] >= 0 })
}

// reusable reports whether the matrix can be extended to the given number of further columns.
func (h *gramHessian) reusable(missing int) bool {
	extensible := missing == 0 || h.whole != nil || h.a.MayCopyByColumn()
	return h.rows != nil && extensible && len(h.index)+missing <= maxGram && (h.drift == 0 || h.drift <= staleDrift && h.staleUses < maxStaleUses)
}

func (h *gramHessian) keepsAll(entries float64) bool {
	return h.a.Cols() <= smallGram && h.a.Work() < 8*(entries+float64(h.a.Rows().Total))
}

// cost estimates the work of a step with a Gram matrix of the given columns and entries. It has
// to be called before prepare.
func (h *gramHessian) cost(columns []int32, entries float64, weights []float64) float64 {
	set, size := h.a.Rows(), float64(len(columns)+1)
	if size > maxGram {
		return math.Inf(1)
	}
	solves := gramSolves * gram.FlopCost * 8 * size * size
	factor := gram.FlopCost * size * size * size / 3
	missing := h.missing(columns)
	updates := float64(len(missing)) * gram.FlopCost * updateFlops * size * size
	if h.whole != nil {
		return solves + min(updates, factor)
	}
	if h.rows != nil {
		sums := set.Sums(func(b rows.Block) rows.Sums {
			change := b.Scratch(0)
			vec.AddScaled(change, b.Of(weights), -1, b.Of(h.weights))
			return rows.Sums{vec.SumAbs(change), vec.Sum(b.Of(weights))}
		})
		h.drift = sums[0] / max(sums[1], vec.Tiny)
	}
	n := float64(set.Total)
	build := gram.PairCost*min(entries*(entries/n+3), n*size*(size/20+2)) + 4*entries
	switch {
	case h.keepsAll(entries):
		build = gram.DenseCost(h.a).Update
	case !h.a.Readable():
		build = 2 * size * h.a.Work()
	}
	build += factor
	if h.reusable(len(missing)) {
		// Each column that comes is a row of the matrix, and soon one of the factor.
		extend, _ := gram.CrossCost(h.a, missing, columns)
		return solves + min(extend+updates, build)
	}
	return solves + build
}

func (h *gramHessian) prepare(columns []int32, m Model) []int32 {
	missing := h.missing(columns)
	if h.whole != nil {
		h.takeFromWhole(columns, missing)
	} else if h.reusable(len(missing)) && 2*len(missing) < len(columns)+leastEntrants/10 {
		h.staleUses++
		h.extend(missing)
	} else {
		h.weights = append(h.weights[:0], m.Weights...)
		h.floor = leastCurvature * m.Curvature
		h.staleUses = 0
		h.rebuild(columns)
	}
	return h.index
}

// takeFromWhole adds the missing columns, or starts afresh if there is no room for them.
func (h *gramHessian) takeFromWhole(columns, missing []int32) {
	if !h.reusable(len(missing)) {
		h.index = nil
		h.rows = nil
		h.slot = slices.Repeat([]int32{-1}, h.a.Cols())
		h.factor = faceFactor{}
		missing = slices.Clone(columns)
		if h.a.Intercept() {
			missing = append(missing, int32(h.a.Cols()-1))
		}
	}
	h.extend(missing)
}

// rebuild forms the matrix of the given columns and the intercept.
func (h *gramHessian) rebuild(columns []int32) {
	sub, stored := h.a, int32(h.a.Cols()-h.a.Implicit())
	h.index = h.index[:0]
	if h.keepsAll(h.a.Entries(columns)) {
		for j := range stored {
			h.index = append(h.index, j)
		}
	} else {
		sub = h.a.Columns(columns)
		h.index = append(h.index, columns...)
	}
	if h.a.Intercept() {
		h.index = append(h.index, stored)
	}
	n := len(h.index)
	g, diagonal := vec.New(n*n), vec.New(n)
	gram.Form(g, sub, h.weights)
	gram.FormedDiagonal(diagonal, g, sub, h.weights)
	h.slot = slices.Repeat([]int32{-1}, h.a.Cols())
	h.rows = make([][]float64, n)
	h.factor = faceFactor{}
	for i, j := range h.index {
		h.slot[j] = int32(i)
		h.rows[i] = g[i*n:][:n:n]
		h.rows[i][i] = h.floored(j, diagonal[i])
		for k := range i {
			h.rows[k][i] = h.rows[i][k]
		}
	}
}

func (h *gramHessian) floored(j int32, diagonal float64) float64 {
	return max(diagonal, h.floor*h.a.ColumnNorms(nil).Squares[j])
}

// extend adds rows for the given columns.
func (h *gramHessian) extend(columns []int32) {
	if len(columns) == 0 {
		return
	}
	old := len(h.index)
	for _, j := range columns {
		h.slot[j] = int32(len(h.index))
		h.index = append(h.index, j)
	}
	n := len(h.index)
	added := vec.New(len(columns) * n)
	h.crossProducts(added, columns)
	for c, j := range columns {
		row := added[c*n:][:n:n]
		row[old+c] = h.floored(j, row[old+c])
		h.rows = append(h.rows, row)
	}
	for i := range old {
		for c := range columns {
			h.rows[i] = append(h.rows[i], added[c*n+i])
		}
	}
}

// crossProducts sets the rows of the given columns, which have their slots, in dst, which is 0.
func (h *gramHessian) crossProducts(dst []float64, columns []int32) {
	if h.whole == nil {
		gram.Cross(dst, h.a, columns, h.index, h.weights)
		return
	}
	for c, j := range columns {
		others, values := h.whole.Rows.Row(int(j))
		for k, other := range others {
			if slot := h.slot[other]; slot >= 0 {
				dst[c*len(h.index)+int(slot)] = values[k]
			}
		}
	}
}

func (h *gramHessian) sweep(p *subproblem) (energy float64, changes int) {
	for k, row := range h.rows {
		if move := p.update(k, p.gradient[k], row[k], &energy, &changes); move != 0 {
			vec.AddScaled(p.gradient, p.gradient, move, row)
		}
	}
	return energy, changes
}

// prefersFace waits only while sweeps change much of the face, since each change updates the factor.
func (*gramHessian) prefersFace(p *subproblem, changes int, rate float64) bool {
	return 10*changes <= p.faceSize+100 || rate > 0.7
}

func (*gramHessian) synchronize(*subproblem) {}

func (h *gramHessian) solve(ctx context.Context, p *subproblem, d, rhs, free []float64, _ float64) (cheap bool, err error) {
	h.a.Tally().Solves++
	if err := h.factor.moveTo(ctx, h.rows, p.penalty, free, h.a.Team()); err != nil {
		return false, err
	}
	h.factor.solve(d, rhs)
	return true, nil
}

func (h *gramHessian) multiply(dst, v []float64) {
	parts := h.a.Team().Parts(len(v) * len(v) / 8)
	h.a.Team().Run(parts, func(p int) {
		lo, hi := team.Span(len(dst), parts, p)
		clear(dst[lo:hi])
		for k, t := range v {
			if t != 0 {
				vec.AddScaled(dst[lo:hi], dst[lo:], t, h.rows[k][lo:])
			}
		}
	})
}

func (*gramHessian) accept() {}
