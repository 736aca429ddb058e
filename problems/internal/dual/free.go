package dual

import (
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems/internal/certify"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// A penalty is negligible if rounding errors in Aᵀu would cost the bound more than leaving the
// penalty out does. These are the thresholds: of a ridge against the squared norm of its column
// times the curvature, and of a lasso against the product of the norms of its column and u.
const (
	NegligibleRidge = 1e-18
	NegligibleLasso = 1e-8
)

// keptSets is enough for the two choices of the free columns that each estimate is tried with.
const keptSets = 2

// freeSet is one choice of the free columns, with its projectors.
type freeSet struct {
	free *certify.FreeColumns
	// Each is made on first use. They are apart because their preconditioners are for very different weights.
	weighted, even *projector
}

// freeSet returns the set of the marked columns.
func (r *repair) freeSet(marked []bool) *freeSet {
	numbers := numbersOf(marked, r.Form.Columns)
	for _, set := range r.sets {
		if slices.Equal(set.free.Numbers(), numbers) {
			return set
		}
	}
	set := &freeSet{free: certify.NewFreeColumns(r.Form, numbers)}
	r.sets = slices.Insert(r.sets[:min(len(r.sets), keptSets-1)], 0, set)
	return set
}

// projector returns the set's projector for even weights, or for others.
func (r *repair) projector(set *freeSet, even bool) *projector {
	kept := &set.weighted
	if even {
		kept = &set.even
	}
	if *kept != nil {
		return *kept
	}
	test := set.free.Test()
	if test == nil {
		return new(projector) // Every vector is feasible, so it never has to solve.
	}
	// None of these preconditioners can fail.
	a, pre := (*sparse.Operator)(test.Matrix()), r.precond
	switch {
	case !r.Form.Penalty.Absent() && len(set.free.Numbers()) == 1:
		pre, _ = precond.New(a, precond.Diagonal)
	case !r.Form.Penalty.Absent():
		pre, _ = precond.New(a, precond.Auto)
	case even:
		pre, _ = pre.Fork(a)
	}
	*kept = newProjector(test, pre)
	return *kept
}

// numbersOf lists the marked columns of a, and the intercept if it is implicit.
func numbersOf(marked []bool, a *matrix.Matrix) (numbers []int32) {
	for j, free := range marked {
		if free || j >= a.Cols()-a.Implicit() {
			numbers = append(numbers, int32(j))
		}
	}
	return numbers
}

// whollyFree marks the columns that have neither a penalty nor bounds.
func (r *repair) whollyFree() []bool {
	free := make([]bool, r.Form.Columns.Cols())
	for j := range free {
		free[j] = r.Form.Penalty.Free(j * r.Form.A.Width())
	}
	return free
}

// unpenalised marks the columns in which only Aᵀu = 0 gives a good bound at X: those with no lasso and no ridge, unless a
// bound holds them. With several outputs, a box is charged for instead, since some outputs may be held and others not.
func (r *repair) unpenalised() []bool {
	h, k := &r.Form.Penalty, r.Form.A.Width()
	free := make([]bool, r.Form.Columns.Cols())
	for j, v := range r.X {
		if h.LassoOf(j) == 0 && h.RidgeOf(j) == 0 && h.Differentiable(j, v) {
			lo, hi := h.Interval(j)
			free[j/k] = free[j/k] || k == 1 || math.IsInf(hi-lo, 1)
		}
	}
	return free
}

// markNegligible marks the columns within their bounds whose penalty is negligible against u.
func (r *repair) markNegligible(marked []bool, u []float64) {
	h, a := &r.Form.Penalty, r.Form.A
	size := a.Rows().Dot(u, u)
	curvature := size / r.Value // That is about the curvature of a norm.
	if r.estimate.Curvature != nil && h.Ridge != nil {
		curvature = a.Rows().MaxAbs(r.estimate.Curvature)
	}
	for j, square := range a.ColumnNorms(nil).Squares {
		lasso, ridge := h.LassoOf(j), h.RidgeOf(j)
		if ridge > NegligibleRidge*curvature*square || lasso*lasso > NegligibleLasso*NegligibleLasso*size*square {
			continue
		}
		if lo, hi := h.Interval(j); lasso+ridge > 0 && r.X[j] > lo && r.X[j] < hi {
			marked[j/a.Width()] = true
		}
	}
}
