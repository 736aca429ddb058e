package solve

import (
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/certify"
	"github.com/msbacon/msbacon-sparse/problems/internal/dual"
	"github.com/msbacon/msbacon-sparse/problems/internal/method"
	"github.com/msbacon/msbacon-sparse/problems/internal/reform"
)

// tie is the relative rise in the objective that rounding can explain. Near the optimum the latest point has the right
// zeros, even where rounding hides its gain.
const tie = 4 * vec.Eps

// attempt is the fit of one form by a list of methods.
type attempt struct {
	*env
	// best has the incumbent, and the verdict on it.
	best   reform.Outcome
	gaps   gapCheck
	stalls stallTest
	polish polishing
	// lastOffer is the one for the final proof. Its Estimate is nil if there is none.
	lastOffer method.Offer
	// done says that no more steps are wanted.
	done bool
}

// attempt runs the methods in turn until the form is fitted or the fit has ended. The first always gets to report its start.
func (e *env) attempt(ctx context.Context, task reform.Task, methods []method.Method) reform.Outcome {
	f, from := task.Form, task.From
	a := &attempt{env: e, best: reform.Outcome{
		Form: f, X: slices.Clone(from.X), Value: math.MaxFloat64, Certificate: certify.New(f), Verdict: certify.Verdict{Gap: 1},
	}}
	e.meter.charge(stageSetUp)
	e.check(e.tools.moveTo(ctx, f))
	for _, m := range methods {
		a.gaps = newGapCheck(f, e.goal(f))
		a.stalls = stallTest{}
		next, err := m.Run(ctx, f, e.tools.methods, from, func(it *method.Iterate) method.Request { return a.visit(ctx, it) })
		e.meter.charge(e.meter.stage)
		e.check(err)
		if a.done || e.ended() {
			break
		}
		from = next
	}
	if e.err == nil {
		a.finish(ctx)
	}
	return a.best
}

// visit is the body of the loop. It takes in an iterate, and tells the method how to go on.
func (a *attempt) visit(ctx context.Context, it *method.Iterate) method.Request {
	a.meter.observe(it, a.tools.methods.Precond)
	if it.X != nil {
		a.record(it)
		a.judge(ctx, &a.best, a.accuracy(), false)
	}
	for _, offer := range it.Offers {
		a.consider(ctx, offer, it.Stage)
	}
	a.decide(ctx, it)
	if it.Step {
		a.closeIteration(ctx, it.Stage)
	}
	a.stalls.record(it, a.best.Verdict.Gap)
	return method.Request{
		Stop: a.done || a.ended() || a.stalls.creeps >= maxCreeps, Stalled: a.stalls.stalled,
		Goal: a.goal(a.best.Form), Accuracy: a.accuracy(), Least: a.best.Value, Gap: a.best.Verdict.Gap,
		Trigger: a.gaps.trigger, Setbacks: a.gaps.setbacks,
		Polishing: a.polish.active, CGSteps: a.polish.stepsLeft(a.meter.passes()),
	}
}

// record makes the iterate the incumbent, if it is no worse.
func (a *attempt) record(it *method.Iterate) {
	if it.Latest || it.Separates || it.Value <= (1+tie)*a.best.Value {
		copy(a.best.X, it.X)
		a.best.Value = it.Value
	}
	if it.Step {
		a.best.Diverges, a.best.Separates = it.Diverges, it.Separates
	}
}

// consider tries a proof from an offer, if that is due.
func (a *attempt) consider(ctx context.Context, offer method.Offer, stage string) {
	if offer.When != method.Now {
		a.lastOffer = offer
	}
	needless := a.best.Verdict.Converged && offer.When != method.Last
	if needless || a.best.Separates || a.ended() {
		return
	}
	switch offer.When {
	case method.Last:
		a.lastOffer = method.Offer{}
		a.prove(ctx, offer, true)
		a.done = a.best.Verdict.Converged
	case method.Now:
		a.prove(ctx, offer, false)
	case method.IfNear:
		estimate := offer.Gap()
		a.meter.charge(stage)
		if a.gaps.due(estimate) {
			began := a.gaps.tally.Passes
			a.prove(ctx, offer, a.gaps.callsForThorough())
			a.gaps.record(estimate, began, a.best.Verdict)
		}
	}
}

// prove repairs an offer's estimate, submits it, and judges the incumbent again.
func (a *attempt) prove(ctx context.Context, offer method.Offer, thorough bool) {
	judge := func() bool {
		a.judge(ctx, &a.best, a.accuracy(), false)
		return a.best.Verdict.Converged
	}
	estimate, err := offer.Estimate(ctx)
	if err == nil {
		err = a.tools.repairer.Prove(ctx, dual.Job{
			Form: a.best.Form, Certificate: a.best.Certificate, X: a.best.X, Value: a.best.Value,
			Slack: repairSlack * a.accuracy() * a.best.Value, Thorough: thorough, Enough: judge,
		}, estimate)
	}
	a.check(err)
	judge()
}

// decide ends the attempt once it has converged and has been polished, if it is to be.
func (a *attempt) decide(ctx context.Context, it *method.Iterate) {
	switch verdict := a.best.Verdict; {
	case a.done || a.best.Separates || verdict.Exact:
		a.done = true
	case a.polish.active && misled(a.best):
		copy(a.best.X, a.polish.startX)
		a.best.Value = a.polish.startValue
		a.done = true
	case a.polish.active:
		a.done = it.Step && !a.polish.advances(it, a.best.Value, a.meter.passes())
	case verdict.Converged && worthPolishing(it) && a.traits(ctx, a.best.Form).mayPolish(0):
		a.polish = startPolishing(a.best, &a.meter)
	default:
		a.done = verdict.Converged
	}
}

// closeIteration counts an outer iteration, reports it, and checks the limits.
func (a *attempt) closeIteration(ctx context.Context, stage string) {
	a.meter.countIteration(stage)
	a.progress(stage, a.best)
	if most := a.options.MaxIter; most > 0 && a.meter.iterations >= most {
		a.reach(IterationLimit)
	}
	a.check(ctx.Err())
}

// finish proves what it can of the last point, unless that was just done, and gives the final verdict.
func (a *attempt) finish(ctx context.Context) {
	ctx, cancel := a.withGrace(ctx)
	defer cancel()
	a.best.X, a.best.Value = snap(a.best.Form, a.best.X, a.best.Value, a.goal(a.best.Form))
	a.meter.charge(a.meter.stage)
	proved := a.best.Verdict.Converged && !a.polish.active || a.best.Verdict.Exact
	if !proved && !a.best.Separates && a.lastOffer.Estimate != nil {
		stalled := !a.ended()
		a.prove(ctx, a.lastOffer, stalled)
	}
	a.judge(ctx, &a.best, a.accuracy(), true)
}

// accuracy returns the relative gap that the methods work towards.
func (a *attempt) accuracy() float64 {
	if a.polish.active {
		return min(a.goal(a.best.Form), polishedAccuracy)
	}
	return a.goal(a.best.Form)
}
