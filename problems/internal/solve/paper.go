package solve

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/msbacon"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

const (
	// firstDistance is the first guess at R, in radii.
	firstDistance = 16
	// leastShare is the floor under a user's R, as a share of the R that is proved for
	// ℓp. It limits to six the runs that a false R can waste.
	leastShare = 1.0 / 64
)

// paperStage runs the paper's schedule, under the same certificate as any other fit.
type paperStage struct {
	fit     *state
	oracle  *trustregion.Oracle
	check   gapCheck
	record  func() // updates the incumbent with the oracle's centre
	certify func() error
}

func newPaperStage(s *state, o *trustregion.Oracle, record func(), certify func() error) *paperStage {
	s.meter.enter("paper")
	return &paperStage{s, o, newGapCheck(s), record, certify}
}

// paper is the paper's method for a smooth loss.
func (d *smoothDriver) paper() {
	constants := d.loss.(loss.Regular).Regularity()
	record := func() {
		d.fit.best.update(d.oracle.Center(), d.oracle.Value())
		d.watchDivergence(trustregion.Step{})
	}
	newPaperStage(d.fit, d.oracle, record, d.certify).restarted(func(float64) loss.Regularity { return constants })
}

// paper is the paper's method for a norm, from x₀ = A⁺b.
func (d *normDriver) paper() {
	s, g := d.fit, d.loss
	if !s.warm {
		s.meter.enter("least squares")
		d.descend(func(step trustregion.Step) bool {
			d.record()
			return step.Decrease <= s.goal()*d.oracle.Value()
		})
	}
	if d.dual = nil; s.ended() { // the paper's oracle leaves no dual point, so the gradient serves
		return
	}
	stage := newPaperStage(s, d.oracle, d.record, d.certify)
	if !math.IsInf(g.P, 1) {
		stage.highAccuracy(g)
		return
	}
	stage.restarted(func(accuracy float64) loss.Regularity {
		t := accuracy / (2 * math.Log(2*float64(g.Rows.Total))) // the softmax has 2n terms
		softmax := loss.ExactSoftmax{Softmax: loss.Softmax{Residuals: g.Residuals, T: t}}
		d.oracle.SetLoss(softmax)
		return softmax.Regularity()
	})
}

// restarted runs Algorithm 4 on a quasi-self-concordant loss. R is the user's or a
// guess, and doubles for as long as a whole run leaves the gap unproved. Before each
// run, prepare gives the loss's constants for an error of at most accuracy.
func (p *paperStage) restarted(prepare func(accuracy float64) loss.Regularity) {
	s := p.fit
	distance := s.space.options.Distance / s.problem.Unit
	for idle := 0; idle < idleSteps && !s.ended(); distance *= 2 {
		value, gap := s.best.value, s.gap()
		// The optimum is unknown, so the accuracy is relative to a guess at it.
		accuracy := s.goal() * max(s.bound.Value(), value/2) / float64(int(1)<<idle)
		c := prepare(accuracy)
		if distance == 0 {
			distance = firstDistance / c.Concordance
		}
		// A larger R is as true, and under one radius the regulariser would stop all progress.
		distance = max(distance, 1/c.Concordance)
		p.run(msbacon.Paper{
			Concordance: c.Concordance, Smoothness: c.Smoothness, Distance: distance,
			InitialError: p.oracle.Value() - s.bound.Value(), Accuracy: accuracy,
		})
		if idle++; s.best.value < value*(1-s.goal()) || s.gap() < gap/2 {
			idle = 0
		}
	}
}

// highAccuracy is Algorithm 5: Algorithm 4 on ‖Ax − b‖ₚᵖ, again and again, each time
// for an error 2ᵖ times smaller. R shrinks as fast as M grows, so each run costs the same.
func (p *paperStage) highAccuracy(norm *loss.Norm) {
	s, n := p.fit, float64(norm.Rows.Total)
	g := loss.PowerSum{Residuals: norm.Residuals, P: norm.P, Unit: s.best.value}
	p.oracle.SetLoss(g)
	given := s.space.options.Distance / s.problem.Unit
	for last := p.oracle.Value(); last > vec.Eps*p.oracle.Value() && !s.ended(); {
		run := msbacon.Paper{InitialError: last, Accuracy: last * math.Exp2(-g.P)}
		// The lemma on the distance to x* states 2ᵖ, and proves 2ᵖ⁺¹.
		run.Distance = g.Unit * 2 * math.Pow(2*last, 1/g.P) * math.Pow(n, 0.5-1/g.P)
		if given > 0 && given < run.Distance {
			// The user's R may be false, so this run proves no smaller error for the next.
			run.Distance = max(given, leastShare*run.Distance)
			given = 2 * run.Distance
		} else {
			last = run.Accuracy
		}
		run.Concordance = g.Concordance(run.Convexity())
		run.Smoothness = g.Curvature(norm.Largest(s.scoresAt(p.oracle)) + 2*math.Sqrt(3)*run.Distance)
		p.run(run)
	}
}

// run is one run of Algorithm 4.
func (p *paperStage) run(schedule msbacon.Paper) {
	s := p.fit
	if mu := schedule.Convexity(); !(mu > 0 && schedule.InitialError > 0 && vec.Finite(schedule.Concordance+schedule.Smoothness+mu)) {
		s.end(Stalled) // the constants have left the range of float64
		return
	}
	s.check(msbacon.Minimize(s.ctx, p.oracle, schedule, func(it *msbacon.Iteration) bool {
		if p.record(); s.ended() {
			return false
		}
		estimate := math.Inf(1)
		if it.Lambda == 0 { // the run's last point
			estimate = 0
		}
		p.check.consider(estimate, p.certify)
		s.closeIteration()
		return !s.ended()
	}))
}
