package solve

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

// plainError is the relative error of the objective that is accepted from a plain product.
const plainError = 1e-11

// postsolve reports the incumbent. Its objective is computed afresh from the coefficients
// returned, and only that value decides whether the fit has converged.
func (s *state) postsolve() (*Result, error) {
	w, tol := s.space, s.space.options.Tol
	s.checkExact()
	res := s.refine(s.evaluate())
	if s.settle(); s.hasPenalizedNorm() && s.gap() > tol && (s.status == Converged || s.status == Stalled) {
		s.proveFromResiduals()
		s.settle()
	}
	if !w.options.NoDual {
		res.Dual = s.dual()
	}
	s.meter.enter("")
	res.Summary, res.Stages = s.summary(), s.meter.stages
	switch objective := res.Summary.Objective; {
	case !vec.Finite(objective) || vec.FirstNonFinite(res.Coefficients.Coef) >= 0:
		return nil, ErrOverflow
	case objective < 0:
		return nil, fmt.Errorf("problems: the loss is negative, %v, so a relative gap means nothing", objective)
	}
	switch res.Status = s.status; {
	case s.gap() <= tol && s.status != Separable:
		res.Status = Converged
	case s.status == Converged:
		res.Status = Stalled
	}
	s.warnOfDependence(s.status == Converged && res.Status == Stalled)
	res.Warnings = s.warnings
	w.reported, w.since = w.reported.plus(1, res.Summary.Stats), time.Time{}
	return res, nil
}

// dual returns the bound's vector for the user's rows.
func (s *state) dual() []float64 {
	defer s.meter.enter(s.meter.enter(stageCertificate))
	u, n, scale := s.bound.Dual(), s.space.a.Rows().Len, s.problem.RowScale
	if u == nil {
		return vec.New(n)
	}
	if vec.Mul(u[:len(scale)], u, scale); s.problem.Halved {
		vec.Scale(u, s.problem.lossFactor(), u)
	}
	return u[:n]
}

// settle chooses between the verified and the conditional bound, and keeps it below the objective.
func (s *state) settle() {
	s.bound.Settle(s.best.value * (1 - s.space.options.Tol))
	if s.bound.Reconcile(s.best.value) {
		s.warn("the lower bound exceeded the objective by more than rounding, so the proof was withdrawn; this is a fault of the solver")
	}
}

// evaluate returns the incumbent in the user's terms, and replaces its value by that of the
// coefficients returned.
func (s *state) evaluate() *Result {
	defer s.meter.enter(s.meter.enter(stageCertificate))
	res := s.snapshot()
	x, low := s.space.fromUser(s.problem, res.Coefficients)
	if s.covariance != nil {
		res.Scores, s.best.value = func() []float64 { return s.form.scores(x) }, s.covariance.moments.At(x, low[0]).Value
	} else {
		var z []float64
		z, s.best.value = s.lossAt(x, low)
		res.Scores = func() []float64 { return z }
	}
	s.best.value += s.penalty.Value(x)
	// Rounding the coefficients may leave an exact fit with residuals, which have to be small too.
	s.exact = s.exact && s.best.value <= max(s.zero, s.problem.Exact.level(s.space.options.Tol))
	return res
}

// warnOfDependence names the nearly dependent columns that have weakened the result. rounded says
// that the fit had converged before its coefficients were rounded.
func (s *state) warnOfDependence(rounded bool) {
	const maxWarnings = 5
	for _, j := range s.space.constant[:min(len(s.space.constant), maxWarnings)] {
		s.warn(s.space.options.ColumnName(int(j)) + " is constant but for rounding: it was given the coefficient 0, and the proof is conditional")
	}
	if basis := s.form.basis; basis != nil {
		for _, set := range basis.Dropped[:min(len(basis.Dropped), maxWarnings)] {
			s.warn(fmt.Sprintf("%s are dependent to within rounding, but not exactly: %s was given the coefficient 0, and the proof is conditional",
				s.space.name(set), s.space.name(set[:1])))
		}
		if more := len(basis.Dropped) - maxWarnings; more > 0 {
			s.warn(fmt.Sprintf("the same holds for %d more sets of columns", more))
		}
		if weakest := basis.Weakest(); rounded && weakest != nil {
			s.warn(s.space.name(weakest) + " are so nearly dependent that float64 coefficients come no nearer to the optimum: centre, subtract or drop some")
		}
	}
	if set := s.bound.Dependent(); len(set) > 1 && !s.bound.Verified() && !s.polish.unwanted {
		s.warn(s.space.name(set) + " are nearly dependent, so the proof is conditional")
	}
}

func (s *state) summary() Summary {
	user, dropped := s.problem.UserValue, s.space.constant != nil || s.form.basis != nil && s.form.basis.Dropped != nil
	if s.winsorized != nil { // its bound is that of another problem
		return Summary{Objective: user(s.best.value + s.winsorized.excess), Gap: 1, Verified: true, Stats: s.meter.total()}
	}
	return Summary{
		Objective: user(s.best.value), LowerBound: user(min(s.bound.Value(), s.best.value)), Gap: s.gap(),
		Verified: s.bound.Verified() && !dropped, Exact: s.exact, Stats: s.meter.total(),
	}
}

// snapshot returns the incumbent in the user's coordinates, with the values as they stand.
func (s *state) snapshot() *Result {
	p, basis := s.problem, s.space.basis
	s.meter.notePrecond(s.precond)
	x, low := s.form.toWorkspace(s.best.x)
	intercept, movable := vec.New(p.Outputs), func(k int) bool { return s.penalty.SmoothAt(k * p.Outputs) }
	for c := range intercept {
		unrounded := basis.Intercept(low[c].Add(p.Shift/p.Unit), x, p.Outputs, c)
		intercept[c] = p.Unit * basis.Nudge(s.space.columns, x, p.Outputs, c, unrounded, movable).Float()
	}
	coef := basis.Coefficients(x, p.Outputs)
	vec.Scale(coef, p.Unit, coef)
	return &Result{
		Coefficients: Coefficients{coef, intercept}, Strength: s.strength, Status: Interrupted,
		Summary: s.summary(), Precond: s.meter.precond, Warnings: s.warnings,
	}
}

// lossAt returns the scores of a point of the workspace, whose intercepts are low more than x says, and
// the loss there. The matrix of the workspace is exactly equivalent to the user's.
func (s *state) lossAt(x, low []float64) (z []float64, value float64) {
	w, p := s.space, s.problem
	cancels := s.cancels(x)
	if z, ok := w.a.Remembered(x); ok && !cancels {
		return z, p.Loss.Value(z)
	}
	z = vec.New(w.a.Rows().Len)
	switch {
	case !cancels:
		w.a.MulSparse(z, x)
	case p.Addends == nil:
		w.a.MulFaithful(z, x, 0, slices.Repeat(low, w.rows.Len))
		if g, ok := p.Loss.(*loss.Sum); ok && g.Row == (loss.Binomial{}) {
			negated, rest := vec.New(len(z)), vec.New(len(z))
			vec.Scale(negated, -1, z)
			w.a.MulFaithful(rest, x, low[0], negated)
			return z, g.BinomialValue(z, rest)
		}
	default:
		g, r := p.Loss.(loss.OfResidual), p.residuals(w.columns, x, low[0])
		value = g.WithTargets(r).Value(z)
		e, _, _ := g.Tails()
		vec.AddScaled(z, e.Targets, -1, r)
		return z, value
	}
	return z, p.Loss.Value(z)
}

// cancels reports whether the rounding errors of a plain product with x could show in the objective.
func (s *state) cancels(x []float64) bool {
	a, u := s.space.a, s.bound.Dual()
	if s.form.basis != nil || s.form.origin != nil || s.gap() > 0.5 || s.bound.Value() == 0 {
		return true
	}
	if g, ok := s.form.Loss.(*loss.Norm); ok {
		// Near an exact fit a penalty leaves u short, but the norm is as steep as ever.
		if u = slices.Clone(u); !g.Normalize(u) {
			return true
		}
	}
	return !(vec.Eps*math.Sqrt(vec.Dot3(x, a.ColumnNorms(nil).Squares, x)*a.Rows().Dot(u, u)) <= plainError*s.best.value)
}
