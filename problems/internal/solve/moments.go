package solve

import (
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/factor/gram"
	"github.com/msbacon/msbacon-sparse/internal/proximal"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/certify"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

const (
	// A path may spend gramPasses on its Gram matrix, and as many more as it has made without one.
	gramPasses = 20
	// maxMomentSteps is several times what a fit takes. One that needs more is left to the rows.
	maxMomentSteps = 12
)

// covariance follows a lasso path of squared loss on the moments of the data, as in glmnet's covariance
// updates. A fit then costs nothing that grows with the rows.
type covariance struct {
	moments *certify.Moments
	solver  *proximal.Solver
}

// considerCovariance gives the path its moments, once they would pay. s is about to be run.
func (p *Path) considerCovariance(s *state) {
	a, h := p.space.a, s.penalty
	applies := s.warm && loss.Quadratic(p.problem.Loss) && h.Lasso != nil && !slices.Contains(h.Lasso[:p.space.coefficients()], 0)
	if !applies || s.isCheap() {
		return
	}
	if spent := a.Tally().Passes - p.passesBefore; !p.triedMoments && gram.PairCost*a.GramCost() <= (gramPasses+spent)*a.Work() {
		g := p.problem.Loss.(*loss.Sum)
		if m := certify.NewMoments(a, g.Targets, g.Weights, s.best.x); m != nil {
			p.covariance = &covariance{m, proximal.NewQuadratic(a, m.Gram())}
		}
		p.triedMoments = true
	}
	s.covariance = p.covariance
}

// descendOnMoments tries to end the fit without the rows. A quadratic is its own model, so its steps need
// no ball.
func (s *state) descendOnMoments() {
	defer s.meter.enter(s.meter.enter("covariance updates"))
	c, h, x := s.covariance, s.form.Penalty, slices.Clone(s.best.x)
	c.solver.SetPenalty(h)
	at := s.proveOnMoments(x)
	for step, last := 0, math.Inf(1); !s.ended() && step < maxMomentSteps; step++ {
		if gap := s.gap(); gap > last/2 && step > 2 {
			c.moments.Anchor(x) // the allowance for rounding may be in the way
		} else {
			last = gap
		}
		tol := min(max(s.goal()/s.gap()/2, tightestForcing), loosestForcing)
		s.check(c.solver.Minimize(s.ctx, x, proximal.Model{X: s.best.x, Gradient: at.Gradient}, tol))
		s.meter.tally.OracleCalls++
		at = s.proveOnMoments(x)
		s.closeIteration()
	}
	if s.status != Converged {
		s.covariance = nil
	}
}

// proveOnMoments makes x the incumbent, with its best intercept, and raises the bound from there.
func (s *state) proveOnMoments(x []float64) certify.Expansion {
	m, last := s.covariance.moments, len(x)-1
	if s.form.A.Intercept() {
		x[last] -= m.InterceptSlope(x) / m.Gram().Diagonal[last]
	}
	at := m.At(x, 0)
	if !(at.Error <= plainError*at.Value) {
		m.Anchor(x)
		at = m.At(x, 0)
	}
	s.best.replace(x, max(at.Value, vec.Tiny)+s.form.Penalty.Value(x))
	at.Prove(&s.bound, s.form.Penalty, x)
	return at
}
