package solve

import (
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/problems/internal/certify"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
)

const (
	// routineShare is the share of the work that may go to proofs which are not
	// expected to end the fit, so that a long run shows a real gap.
	routineShare = 0.05
	// routineGrowth also spaces them out, since passes do not count their work on vectors.
	routineGrowth = 0.5
	// projectionPasses and penaltyPasses are first guesses at the cost of a proof, without a penalty and with one.
	projectionPasses, penaltyPasses = 50, 2
	// patientSetbacks is how many quick repairs may disappoint before thorough ones are tried.
	patientSetbacks = 1
	// A setback lowers the trigger by at most mostLowering, since the gap says little if no bound has come out at all.
	// leastTrigger is a few roundings.
	mostLowering, leastTrigger = 0.01, 1e-15
)

// gapCheck decides when a proof is worth its cost. A method's estimate of the gap
// only ever prompts one: it can be far too low, so it never ends a fit.
type gapCheck struct {
	tally *matrix.Tally
	goal  float64
	// trigger is the estimate at which to try. setbacks counts the proofs that it has prompted in vain.
	trigger  float64
	setbacks int
	// The tally stood at opened when the method began, and at lastEnded when the last proof ended. That one had cost so
	// many passes.
	opened, lastEnded, cost float64
}

func newGapCheck(f form.Form, goal float64) gapCheck {
	tally := f.A.Tally()
	c := gapCheck{tally: tally, goal: goal, trigger: goal, cost: projectionPasses, opened: tally.Passes, lastEnded: tally.Passes}
	if !f.Penalty.Absent() {
		c.cost = penaltyPasses
	}
	return c
}

// due reports whether the estimated gap is small enough for a proof, or a routine one is overdue.
func (c *gapCheck) due(estimate float64) bool {
	return estimate <= c.trigger || c.tally.Passes-c.lastEnded >= max(c.cost/routineShare, routineGrowth*(c.lastEnded-c.opened))
}

func (c *gapCheck) callsForThorough() bool { return c.setbacks >= patientSetbacks }

// record takes in a proof that was due for the estimate. It began when the tally stood at began.
func (c *gapCheck) record(estimate, began float64, v certify.Verdict) {
	c.cost = c.tally.Passes - began
	c.lastEnded = c.tally.Passes
	if !v.Converged && estimate <= c.trigger {
		// The estimate was too low by the ratio of the gap to the goal.
		c.setbacks++
		c.trigger = max(estimate*max(c.goal/v.Gap, mostLowering)/2, leastTrigger)
	}
}
