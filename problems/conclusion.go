package problems

import (
	"fmt"
	"slices"
	"time"

	"github.com/msbacon/msbacon-sparse/internal/design"
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// maxCancellation is how much larger than the scores their terms may be, before the
// objective is worth a slower product. It leaves a plain one eleven digits.
const maxCancellation = 1e5

// result reports the best point. Its objective is computed afresh from the user's
// own matrix and the coefficients returned, and only that value decides whether the
// fit has converged.
func (r *run) result(status Status) (*Result, error) {
	r.enter(stageCertificate)
	res := r.snapshot()
	res.Dual = r.bound.x
	r.lastScores = r.scoresOf(res.Coefficients)
	value := r.loss.value(r.lastScores) + r.userPenalty.value(res.Coef)
	r.reviewExactness(value, func() []float64 { return r.lastScores })
	// A value below the bound is off by rounding of at least that much, so it is taken to
	// be as far above.
	if r.bound.value > value {
		r.bound.value = max(0, 2*value-r.bound.value)
	}
	res.Objective, res.LowerBound = value*r.unit, r.bound.value*r.unit
	switch {
	case !finite(res.Objective) || slices.ContainsFunc(res.Coef, notFinite):
		return nil, badData(-1, "the objective or a coefficient overflows: rescale the data")
	case res.Objective < 0:
		return nil, fmt.Errorf("problems: the loss is negative, %v, so a relative gap means nothing", res.Objective)
	case res.Dual == nil:
		res.Dual = vec.New(r.a.Rows().Len)
	case r.rowScale != nil:
		vec.Mul(res.Dual, res.Dual, r.rowScale)
	}
	switch res.Gap, res.Status = r.gapAt(value), status; {
	case res.Gap <= r.Tol && status != Separable:
		res.Status = Converged
	case status == Converged:
		res.Status = Stalled
	}
	r.enter("")
	res.Stats, res.Stages = r.stats(), r.stages
	r.reported, r.since = r.reported.plus(1, res.Stats), time.Now()
	return res, nil
}

// snapshot returns the best point in the user's coordinates, with the values as they stand.
func (r *run) snapshot() *Result {
	res := &Result{
		Classes: r.classes, Penalty: r.userPenalty, Status: Interrupted,
		Objective: r.best.value * r.unit, LowerBound: min(r.bound.value, r.best.value) * r.unit, Gap: r.gapAt(r.best.value),
		Stats: r.stats(), Precond: max(r.strongest, r.precond.Kind()), Warnings: r.warnings,
	}
	res.Coef, res.Intercept = r.basis.ToUser(r.best.x, r.outputs)
	vec.Scale(res.Coef, r.unit, res.Coef)
	vec.Affine(res.Intercept, r.unit, res.Intercept, r.shift)
	return res
}

// scoresOf returns the solver's z for the user's coefficients, by the user's matrix.
func (r *run) scoresOf(c Coefficients) []float64 {
	x, z := slices.Concat(c.Coef, c.Intercept), vec.New(r.a.Rows().Len)
	vec.Affine(x[len(c.Coef):], 1, c.Intercept, -r.shift)
	vec.Scale(x, 1/r.unit, x)
	if r.original == nil {
		r.original = design.New(r.given, r.basis.Cols, true, r.set).Widened(r.outputs)
	}
	r.original.Mul(z, x)
	vec.Mul(z[:len(r.rowScale)], z, r.rowScale)
	if r.cancels(z, x[len(c.Coef):]) {
		vec.Scale(x[len(c.Coef):], 1/r.unit, c.Intercept)
		r.original.MulCompensated(z, x, -r.shift/r.unit)
		vec.Mul(z[:len(r.rowScale)], z, r.rowScale)
		r.a.CountPass()
	}
	r.a.CountPass()
	return z
}

// cancels reports whether the scores z of the best point are far smaller than their terms,
// once it has the intercept that the user's columns need.
func (r *run) cancels(z, intercept []float64) bool {
	x := slices.Clone(r.best.x)
	copy(x[len(r.basis.Source)*r.outputs:], intercept)
	terms := vec.Dot(intercept, intercept) * float64(r.set.Total)
	if r.lasso == nil { // a lasso keeps columns from cancelling each other, and has no ruler at hand
		terms = vec.Dot3(x, r.a.ColumnNorms(nil).Squares, x)
	}
	return terms > maxCancellation*maxCancellation*weightedSum(r.a.Rows(), nil, func(i int) float64 {
		if kernel.ValueAt(r.weights, i/r.outputs) == 0 {
			return 0
		}
		return z[i] * z[i]
	})
}
