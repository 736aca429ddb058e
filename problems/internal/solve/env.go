package solve

import (
	"context"
	"errors"
	"time"

	"github.com/msbacon/msbacon-sparse/internal/factor/gram"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/route"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems/internal/certify"
	"github.com/msbacon/msbacon-sparse/problems/internal/dual"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
	"github.com/msbacon/msbacon-sparse/problems/internal/method"
	"github.com/msbacon/msbacon-sparse/problems/internal/reform"
)

const (
	// margin aims the gap just under the tolerance, so that it still holds when the objective is computed afresh.
	margin = 0.98
	// grace is the time allowed for a last proof after the context has ended.
	grace = 300 * time.Millisecond
	// A factor is always affordable if it costs at most freeFactor, in the units of package gram,
	// which is some 20 ms, or as much as factorPasses over the matrix.
	freeFactor, factorPasses = 2e7, 6
	// A factor for a verification may also cost verifyShare of the work so far, or factoredShare if the
	// method has found complete factors affordable.
	verifyShare, factoredShare = 0.05, 20
	// freeAnalysis is about a millisecond, which the search for a sparse factor may always take.
	freeAnalysis = 5e5
	// These are the shares of the accuracy that a repair and a verification may give up to save a pass.
	repairSlack, verifySlack = 0.05, 0.02
)

// env is what all the attempts of one fit share. Nothing in it is ever rolled back.
type env struct {
	options *Options
	rows    *rows.Set
	tools   *tools
	meter   meter
	// progress is shown the attempt at hand after each outer iteration.
	progress func(stage string, soFar reform.Outcome)

	// limit is the first one that the fit has reached, or 0. err is the error that it has failed with.
	limit Status
	err   error
}

// tools is what the fits of a path hand on to each other to save work.
type tools struct {
	methods  *method.Workspace
	repairer *dual.Repairer
	moments  *method.Moments // It is nil until they would pay.
}

// moveTo prepares for an attempt at f.
func (t *tools) moveTo(ctx context.Context, f form.Form) error {
	same, err := t.methods.MoveTo(ctx, f)
	if !same {
		t.repairer = dual.NewRepairer(t.methods.Precond)
	}
	return err
}

// ended reports whether the fit may take no more steps.
func (e *env) ended() bool { return e.limit != 0 || e.err != nil }

// reach records a limit, unless the fit has ended already.
func (e *env) reach(limit Status) {
	if !e.ended() {
		e.limit = limit
	}
}

// check records an error, or the limit that it stands for, unless the fit has ended already.
func (e *env) check(err error) {
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		e.reach(TimeLimit)
	case errors.Is(err, context.Canceled):
		e.reach(Interrupted)
	case !e.ended():
		e.err = err
	}
}

// withGrace returns ctx, or a context with a little more time if that has ended.
func (e *env) withGrace(ctx context.Context) (context.Context, context.CancelFunc) {
	err := ctx.Err()
	if err == nil {
		return ctx, func() {}
	}
	e.check(err)
	extended, cancel := context.WithTimeout(context.WithoutCancel(ctx), grace)
	return e.rows.Agree(extended), cancel
}

// goal returns the gap at which a fit of f has converged.
func (e *env) goal(f form.Form) float64 {
	if f.Tightening != 0 {
		return f.Tightening * e.options.Tol
	}
	return margin * e.options.Tol
}

func (e *env) traits(ctx context.Context, f form.Form) traits {
	t := traits{
		off: route.Off(ctx), anyPrecond: e.options.Precond == precond.Auto, goal: e.goal(f),
		cheapPasses: e.meter.cheapPasses(), moments: e.tools.moments,
	}
	if e.options.Paper {
		t.paper = &method.Paper{Distance: e.options.Distance}
	}
	return t
}

// factorBudget returns what a factor may always cost.
func (e *env) factorBudget() float64 { return max(freeFactor, factorPasses*e.meter.passWork) }

// judge gives an outcome the certificate's verdict.
func (e *env) judge(ctx context.Context, o *reform.Outcome, accuracy float64, final bool) {
	effort := func() certify.Effort {
		share := verifyShare
		if e.meter.precond.Complete() {
			share = factoredShare
		}
		allowed := share * e.meter.work()
		return certify.Effort{
			Budget: max(e.factorBudget(), allowed), Analysis: max(freeAnalysis, allowed),
			Pattern: gram.AnalysisOf(e.tools.methods.Precond), Slack: verifySlack * accuracy,
		}
	}
	verdict, err := o.Certificate.Judge(ctx, certify.Claim{X: o.X, Value: o.Value, Goal: e.goal(o.Form), Final: final, Effort: effort})
	o.Verdict = verdict
	e.check(err)
	e.meter.charge(stageCertificate)
}
