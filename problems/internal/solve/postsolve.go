package solve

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

// postsolve reports the incumbent. Its objective is computed afresh from the user's own matrix
// and the coefficients returned, and only that value decides whether the fit has converged.
func (s *state) postsolve() (*Result, error) {
	w, p := s.space, s.problem
	s.meter.enter(stageCertificate)
	res := s.snapshot()
	res.Scores, res.Dual = s.userScores(res.Coefficients), s.bound.Dual()
	s.best.value = p.Loss.Value(res.Scores) + s.strength.Value(res.Coefficients.Coef)
	s.exact = p.Exact.holds(w.rows, s.best.value, func() []float64 { return res.Scores })
	s.bound.Reconcile(s.best.value)
	s.meter.enter("")
	res.Summary, res.Stages = s.summary(), s.meter.stages
	switch objective := res.Summary.Objective; {
	case !vec.Finite(objective) || vec.FirstNonFinite(res.Coefficients.Coef) >= 0:
		return nil, ErrOverflow
	case objective < 0:
		return nil, fmt.Errorf("problems: the loss is negative, %v, so a relative gap means nothing", objective)
	case res.Dual == nil:
		res.Dual = vec.New(w.a.Rows().Len)
	case p.RowScale != nil:
		vec.Mul(res.Dual, res.Dual, p.RowScale)
	}
	switch res.Status = s.status; {
	case s.gap() <= w.options.Tol && s.status != Separable:
		res.Status = Converged
	case s.status == Converged:
		res.Status = Stalled
	}
	w.reported, w.since = w.reported.plus(1, res.Summary.Stats), time.Now()
	return res, nil
}

func (s *state) summary() Summary {
	unit := s.problem.Unit
	return Summary{Objective: s.best.value * unit, LowerBound: min(s.bound.Value(), s.best.value) * unit, Gap: s.gap(), Stats: s.meter.total()}
}

// snapshot returns the incumbent in the user's coordinates, with the values as they stand.
func (s *state) snapshot() *Result {
	p := s.problem
	s.meter.notePrecond(s.precond)
	coef, intercept := s.space.basis.ToUser(s.best.x, p.Outputs)
	vec.Scale(coef, p.Unit, coef)
	vec.Affine(intercept, p.Unit, intercept, p.Shift)
	return &Result{
		Coefficients: Coefficients{coef, intercept}, Strength: s.strength, Status: Interrupted,
		Summary: s.summary(), Precond: s.meter.precond, Warnings: s.warnings,
	}
}

// userScores returns the solver's z for the user's coefficients, by the user's matrix.
func (s *state) userScores(c Coefficients) []float64 {
	w, p := s.space, s.problem
	x, z := slices.Concat(c.Coef, c.Intercept), vec.New(w.a.Rows().Len)
	intercept := x[len(c.Coef):]
	vec.Affine(intercept, 1, c.Intercept, -p.Shift)
	vec.Scale(x, 1/p.Unit, x)
	if w.original == nil {
		w.original = design.New(w.given, w.basis.Cols, true, w.rows).Widened(p.Outputs)
	}
	w.original.Mul(z, x)
	vec.Mul(z[:len(p.RowScale)], z, p.RowScale)
	if s.cancels(z, intercept) {
		vec.Scale(intercept, 1/p.Unit, c.Intercept)
		w.original.MulFaithful(z, x, -p.Shift/p.Unit)
		vec.Mul(z[:len(p.RowScale)], z, p.RowScale)
		w.a.CountPass()
	}
	w.a.CountPass()
	return z
}

// cancels reports whether the scores z of the incumbent are far smaller than their terms,
// once it has the intercept that the user's columns need.
func (s *state) cancels(z, intercept []float64) bool {
	w, p := s.space, s.problem
	x := slices.Clone(s.best.x)
	copy(x[w.coefficients():], intercept)
	terms := vec.Dot(intercept, intercept) * float64(w.rows.Total)
	if s.penalty.Smooth() { // a lasso keeps columns from cancelling each other, and their norms are not at hand
		terms = vec.Dot3(x, w.a.ColumnNorms(nil).Squares, x)
	}
	return terms > maxCancellation*maxCancellation*w.a.Rows().WeightedSum(nil, func(i int) float64 {
		if kernel.ValueAt(p.Weights, i/p.Outputs) == 0 {
			return 0
		}
		return z[i] * z[i]
	})
}
