package solve

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/route"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
)

const (
	// cheapWork is the work, in the units of package gram, up to which a fit goes on past its
	// tolerance. That is a few milliseconds, and polishing may take as much again.
	cheapWork = 8e6
	// smoothingPatience is how many steps in a row may gain nothing where they minimise a smoothed
	// loss or follow a central path. Newton's method on the loss itself is done after one such step,
	// which has doubled its digits once more.
	smoothingPatience = 3
	// maxPolishSteps is several times what Newton's method or an interior-point method needs.
	maxPolishSteps = 25
	// polishTol is the residual at which CG stops.
	polishTol = 1e-8
)

// polishing takes a cheap fit on from its tolerance to about full precision. A gap of 1e-6 leaves
// the coefficients only three digits.
type polishing struct {
	active, unwanted bool
	value            float64 // at the last step that gained
	idle, steps      int
	patience         int     // the idle steps that are allowed
	until            float64 // the work at which it ends
	from             incumbent
}

// isCheap reports whether the work so far is small. That of earlier fits counts too, or a path would spend
// much on what is cheap once.
func (s *state) isCheap() bool {
	return s.meter.tally.Passes*s.space.a.Work()*float64(s.problem.Outputs) <= cheapWork
}

// mayPolish reports whether the fit could be polished after so many further passes.
func (s *state) mayPolish(passes float64) bool {
	return (s.meter.tally.Passes+passes)*s.space.a.Work()*float64(s.problem.Outputs) <= cheapWork && route.On(s.ctx, route.Polishing)
}

// startPolishing reports whether a fit that has converged is to go on.
func (s *state) startPolishing() bool {
	if !s.isCheap() || s.polish.unwanted || s.exact || s.space.options.Paper || s.atIterationLimit() || !route.On(s.ctx, route.Polishing) {
		return false
	}
	s.polish.active, s.polish.value, s.polish.until = true, s.best.value, s.workDone()+cheapWork
	s.polish.from = incumbent{slices.Clone(s.best.x), s.best.value}
	return true
}

// continuePolishing records a step, and ends the fit unless another is worth taking. A value well below a
// verified bound shows that the steps have followed rounding errors along a null direction, and undoes them.
func (s *state) continuePolishing() {
	if s.bound.Verified() && s.best.value < (1-plainError)*s.bound.Value() {
		s.best.replace(s.polish.from.x, s.polish.from.value)
		s.end(Converged)
	} else if !s.polish.advances(s.best.value, s.workDone()) {
		s.end(Stalled)
	}
}

// advances records a step, and reports whether another is worth taking.
func (p *polishing) advances(value, work float64) bool {
	if p.idle++; value < p.value*(1-4*vec.Eps) {
		p.idle, p.value = 0, value
	}
	p.steps++
	return p.idle <= p.patience && p.steps < maxPolishSteps && work < p.until && !p.unwanted
}

// tightenForPolishing makes CG as exact as the work that is left allows.
func (s *state) tightenForPolishing(rule *krylov.Settings) {
	if s.polish.active {
		left := (s.polish.until - s.workDone()) / s.space.a.Work()
		*rule = krylov.Settings{Tol: polishTol, MaxIter: 1 + int(max(left, 0))}
	}
}
