package solve

import "github.com/msbacon/msbacon-sparse/krylov"

const (
	// routineShare is the share of the work that may go to certificates which are not
	// expected to end the fit, so that a long run shows a real gap.
	routineShare = 0.05
	// routineGrowth also spaces them out, since passes do not count their work on vectors.
	routineGrowth = 0.5
	// maxTightening takes CG from a few steps to about six digits.
	maxTightening = 4
	// longDescent is more iterations than a stage needs when its steps are good.
	longDescent = 20
	// projectionPasses and ridgePasses are first guesses at a certificate's cost.
	projectionPasses, ridgePasses = 50, 2
)

// gapCheck decides when a certificate is worth its cost. A cheap estimate of the gap
// only ever prompts one: it can be far too low, so it never ends a fit.
type gapCheck struct {
	fit         *state
	level       float64 // the estimate at which to try
	cost        float64 // of the last certificate, in passes
	first, last float64 // the passes spent at the start, and when it ended
	failures    int
}

func newGapCheck(s *state) gapCheck {
	c := gapCheck{fit: s, level: s.goal(), cost: projectionPasses, first: s.meter.tally.Passes, last: s.meter.tally.Passes}
	if !s.form.Penalty.Absent() {
		c.cost = ridgePasses
	}
	return c
}

// consider calls certify if the estimated gap is small enough, or if one is overdue.
func (c *gapCheck) consider(estimate float64, certify func() error) {
	s := c.fit
	tally, near := s.meter.tally, estimate <= c.level
	if s.checkExact(); s.converged() || !near && tally.Passes-c.last < max(c.cost/routineShare, routineGrowth*(c.last-c.first)) {
		return
	}
	before := tally.Passes
	s.check(certify())
	c.cost, c.last = tally.Passes-before, tally.Passes
	if !s.confirm() && near {
		// The estimate was too low by the ratio of the gap to the goal. If no bound came
		// out at all, that ratio means little, so it is capped.
		c.failures++
		c.level = max(estimate*max(s.goal()/s.gap(), 0.01)/2, 1e-15)
	}
}

// tighten makes CG more exact after each failure, and as a descent of the given number of
// steps drags on. The usual cause of both is a direction that truncated solves do not reach.
// It reports whether the tightest rules have been tried already, and were not enough.
func (c *gapCheck) tighten(rule *krylov.Settings, steps int) (exhausted bool) {
	setbacks := c.failures + steps/longDescent
	for range min(setbacks, maxTightening) {
		rule.Eta /= 4
		rule.Tol /= 10
	}
	return setbacks > maxTightening
}
