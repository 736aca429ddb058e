package problems

import "github.com/msbacon/msbacon-sparse/krylov"

const (
	// routineShare is the share of the work that may go to certificates which are not
	// expected to end the fit, so that a long run shows a real gap.
	routineShare = 0.05
	// maxTightening takes CG from a few steps to about six digits.
	maxTightening = 4
	// longStreak is more iterations than a stage needs when its steps are good.
	longStreak = 20
	// projectionPasses and ridgePasses are first guesses at a certificate's cost.
	projectionPasses, ridgePasses = 50, 2
)

// trigger decides when a certificate is worth its cost. A cheap estimate of the gap
// only ever prompts one: it can be far too low, so it never ends a fit.
type trigger struct {
	r        *run
	level    float64 // the estimate at which to try
	cost     float64 // of the last certificate, in passes
	last     float64 // the passes spent when it ended
	failures int
}

func newTrigger(r *run) trigger {
	t := trigger{r: r, level: r.goal(), cost: projectionPasses, last: r.a.Tally().Passes}
	if !r.absent() {
		t.cost = ridgePasses
	}
	return t
}

// consider calls certify if the estimated gap is small enough, or if one is overdue.
func (t *trigger) consider(estimate float64, certify func() error) error {
	tally, near := t.r.a.Tally(), estimate <= t.level
	if t.r.converged() || !near && routineShare*(tally.Passes-t.last) < t.cost {
		return nil
	}
	before := tally.Passes
	err := certify()
	t.cost, t.last = tally.Passes-before, tally.Passes
	if near && !t.r.converged() {
		// The estimate was too low by the ratio of the gap to the goal. If no bound came
		// out at all, that ratio means little, so it is capped.
		t.failures++
		t.level = max(estimate*max(t.r.goal()/t.r.gapAt(t.r.best.value), 0.01)/2, 1e-15)
	}
	return err
}

// tighten makes CG more exact after each failure, and as a descent drags on. The usual
// cause of both is a direction that truncated solves do not reach.
func (t *trigger) tighten(s *krylov.Settings) {
	for range min(t.setbacks(), maxTightening) {
		s.Eta /= 4
		s.Tol /= 10
	}
}

func (t *trigger) setbacks() int { return t.failures + t.r.streak/longStreak }

// exhausted reports whether the tightest rules have been tried, and were not enough.
func (t *trigger) exhausted() bool { return t.setbacks() > maxTightening }
