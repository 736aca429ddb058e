package solve

import (
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/problems/internal/certify"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// A proximal step reduces its model's distance to optimality by a factor between these, as the
// forcing term of an inexact Newton method does.
const loosestForcing, tightestForcing = 0.4, 1e-10

const (
	// A step of more than slowStep passes shows a face that is ill conditioned, on which the gradient
	// converges long after the objective.
	slowStep = 20
	// projectedSlack is about the gap that projection leaves, over Σ|xⱼ·∂ⱼf|.
	projectedSlack = 0.7
)

// carried is what one fit of a path with a lasso or bounds leaves for the next: the oracle, with its
// gradient and what it knows of the Hessian, and the prover, with its buffers.
type carried struct {
	oracle *trustregion.Oracle
	prover *certify.Smooth
}

// descendProximally minimises with a lasso or bounds.
func (d *smoothDriver) descendProximally() {
	s := d.fit
	if s.covariance != nil {
		if s.descendOnMoments(); s.status == Converged {
			return
		}
	}
	s.meter.enter("proximal Newton")
	if d.takeOver(); s.ended() {
		return
	}
	o := d.oracle
	s.best.replace(o.Center(), o.Value())
	d.continuation(func() {
		s.best.replace(o.Center(), d.loss.Value(d.scores())+s.form.Penalty.Value(o.Center()))
	})
	estimate, passes := 0.0, s.meter.tally.Passes
	visit := func(step trustregion.Step) bool {
		s.best.replace(o.Center(), o.Value())
		d.watchDivergence(step)
		if s.ended() {
			return false
		}
		estimate = d.estimateGap()
		if d.check.consider(estimate, d.certify); s.meter.tally.Passes-passes > slowStep {
			d.considerProjection()
		}
		passes = s.meter.tally.Passes
		return false
	}
	if !s.ended() {
		visit(trustregion.Step{})
		s.endIfConverged()
	}
	rule := func(rule *krylov.Settings, _ int) {
		// There is no use in going beyond the goal, or beyond what the model can predict.
		enough, predicted := 0.5*d.check.level/estimate, math.Sqrt(estimate)
		if s.warm {
			predicted /= 10
		}
		rule.Tol = min(max(enough, predicted, tightestForcing), loosestForcing)
		d.tighten(rule, 0)
	}
	if !s.ended() {
		s.descend(o, rule, visit)
	}
	if s.carried != nil && s.form.basis == nil && s.winsorized == nil {
		*s.carried = carried{o, d.prover}
	}
}

// considerProjection proves a bound for a plain lasso by projection, if that promises to end the fit.
func (d *smoothDriver) considerProjection() {
	s, o := d.fit, d.oracle
	h, x := s.form.Penalty, o.Center()
	if s.converged() || s.ended() || h.Ridge != nil || h.Bounded() || o.Derivatives().Product != nil {
		return
	}
	var slack float64
	for j, g := range o.Gradient() {
		slack += math.Abs(g * x[j])
	}
	allowed := s.goal() * o.Value()
	if !(projectedSlack*slack <= allowed && slack < d.projectedAt/10) {
		return
	}
	d.projectedAt = slack
	defer s.meter.enter(s.meter.enter(stageCertificate))
	s.check(d.smoothProver().ProveByProjection(s.ctx, s.best.x, d.scores(), o.Derivatives(), allowed/3))
}

// takeOver sets up the oracle at the incumbent. On a path it is the last fit's, if that had the same loss
// and matrix.
func (d *smoothDriver) takeOver() {
	s, h := d.fit, d.fit.form.Penalty
	var last carried
	if s.carried != nil {
		last, *s.carried = *s.carried, carried{}
	}
	if last.oracle == nil || s.form.basis != nil || s.winsorized != nil {
		d.setOracle(s.newOracle(d.loss))
		return
	}
	last.oracle.SetPenalty(h.Ridge, h.Lasso)
	if x := s.best.x; !slices.Equal(x, last.oracle.Center()[:len(x)]) {
		lifted := vec.New(len(last.oracle.Center()))
		copy(lifted, x)
		s.form.A.MulSparse(lifted[len(x):], x)
		last.oracle.MoveTo(lifted)
	}
	if d.prover = last.prover; d.prover != nil {
		d.prover.Restart(&s.bound, h)
	}
	d.setOracle(last.oracle)
}

// estimateGap returns about the relative gap that the gradient would prove.
//
// A dual vector has to shrink until it meets the lasso's constraints, which costs that share of the
// lasso's term. A coefficient with a ridge, or with no lasso, costs about what a step in it would gain.
func (d *smoothDriver) estimateGap() float64 {
	s, o := d.fit, d.oracle
	h, x, set := s.form.Penalty, o.Center(), s.form.A.Rows()
	squares, at := s.form.A.ColumnNorms(nil).Squares, o.Derivatives()
	sums := set.Sums(func(b rows.Block) rows.Sums {
		return rows.Sums{vec.Dot(b.Of(at.Gradient), b.Of(at.Gradient)), vec.Sum(b.Of(at.Diagonal))}
	})
	negligible, curvature := certify.NegligibleLasso*certify.NegligibleLasso*sums[0], sums[1]/float64(set.Total)
	var violation, along, byRidge, others float64
	for j, g := range o.Gradient() {
		if g == 0 {
			continue
		}
		if lasso := h.LassoOf(j); lasso*lasso > negligible*squares[j] {
			violation, along, byRidge = max(violation, math.Abs(g)/lasso), along+g*x[j], byRidge+g*g/(2*h.RidgeOf(j))
		} else if ridge := h.RidgeOf(j); ridge > certify.NegligibleRidge*curvature*squares[j] {
			others += g * g / (2 * ridge)
		} else {
			others += g * g / max(2*curvature*squares[j], vec.Tiny)
		}
	}
	byShrinking := math.Abs(along) + violation*(h.LassoValue(x)+violation*o.Value())
	return (min(byShrinking, byRidge) + others) / o.Value()
}
