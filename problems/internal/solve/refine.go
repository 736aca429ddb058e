package solve

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/certify"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

// refineAbove is the rounding error of the targets, relative to the residuals and the tolerance,
// above which it may be what has stalled a fit.
const refineAbove = 1e-5

// refine is iterative refinement, for a loss of the residual with no penalty. Where the residuals are
// far smaller than the targets, rounding in the scores stalls the method and weakens the bound. So
// it fits the incumbent's residuals, computed without that error, and adds the two points. It keeps
// the better of the two outcomes.
func (s *state) refine(first *Result) *Result {
	w, p, tol := s.space, s.problem, s.space.options.Tol
	if p.Addends == nil || !s.penalty.Absent() || s.status != Converged && s.status != Stalled || s.gap() <= tol ||
		w.options.Paper || s.atIterationLimit() {
		return first
	}
	g := p.Loss.(loss.OfResidual)
	e, _, _ := g.Tails()
	b := e.Targets
	origin, _ := s.form.toWorkspace(s.best.x)
	r := p.residuals(w.columns, origin, 0)
	typical := w.rows.Typical(p.Exact.Weights, func(i int) float64 { return r[i] })
	if !(vec.Eps*w.rows.MaxAbs(b) > refineAbove*tol*typical) {
		return first
	}
	before, correction := *s, *p
	correction.Loss, correction.Median, correction.Spread = g.WithTargets(r), 0, typical
	correction.Exact.Miss = func(i int, z, terms float64) Miss {
		return p.Exact.Miss(i, z+(b[i]-r[i]), terms+w.a.Terms(i, origin))
	}
	s.problem, s.form.Loss, s.form.origin = &correction, correction.Loss, origin
	s.best, s.bound, s.polish, s.status, s.warm, s.exact = newIncumbent(len(origin)), certify.Bound{}, polishing{}, running, false, false
	s.minimize()
	s.checkExact()
	if s.problem = p; s.err == nil {
		if second := s.evaluate(); s.gap() < before.gap() {
			return second
		}
	}
	before.meter = s.meter
	*s = before
	return first
}

// residuals returns the solver's residuals b − Ax to full relative accuracy. The matrix a has the
// workspace's columns with unscaled rows, and the intercept is low more than x says.
func (p *Problem) residuals(a *matrix.Matrix, x []float64, low float64) []float64 {
	r, negated := vec.New(a.Rows().Len), vec.New(len(x))
	vec.Scale(negated, -p.Unit, x)
	vec.Fill(r, -low*p.Unit)
	a.MulFaithful(r, negated, -p.Shift, append([][]float64{slices.Clone(r)}, p.Addends...)...)
	for i := range r {
		if r[i] *= kernel.ValueAt(p.RowScale, i) / p.Unit; kernel.ValueAt(p.Weights, i) == 0 {
			r[i] = 0
		}
	}
	return r
}
