// Package method holds the methods that minimise a form.
//
// A method reports each point that it reaches to a callback, and is told in return how exact to be and when to stop. It
// has no incumbent, bound, status or clock, so a form and a callback are enough to test it.
package method

import (
	"context"
	"errors"

	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems/internal/dual"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
)

// A Method minimises the forms of some kind, or does a part of that.
type Method interface {
	// Run reports its start to visit, and then each step, until it is told to stop or can do no more. It returns the point
	// from which another method should go on. The error is the context's, a preconditioner's, or [ErrOverflow].
	Run(ctx context.Context, f form.Form, w *Workspace, from form.Point, visit Visitor) (form.Point, error)
}

// ErrOverflow reports a value that float64 cannot hold.
var ErrOverflow = errors.New("the objective or a coefficient overflows: rescale the data, or the offsets")

// A Visitor is shown an iterate, which holds only until it returns.
type Visitor func(*Iterate) Request

// Iterate is the state of a method.
type Iterate struct {
	// Stage names the work since the last iterate, for people to read.
	Stage string
	// X is the point, and Value the form's objective there. X is nil if the iterate only opens a stage.
	X     []float64
	Value float64
	// Latest says that the objective never rises, so that X is the best point even where rounding hides that.
	Latest bool
	// Step says that an outer iteration led here.
	Step bool
	// Merit is the value of the smooth function that the stage minimises, which tells whether its steps have stalled. It is
	// 0 for a method that takes no descent steps.
	Merit float64
	Pace  Pace

	// Offers lists the estimates of the dual solution that the method could supply, in the order in which to try them.
	Offers []Offer
	// Diverges says that the step shows scores that tend to infinity, and Separates that the loss tends to 0 along a ray.
	Diverges, Separates bool
	// Precond is the kind of preconditioner in use, if that is not the workspace's.
	Precond precond.Kind
}

// Pace says how a method gains digits near the optimum.
type Pace int

const (
	// Quadratic is Newton's method on the loss itself, which is done after one step that gains nothing.
	Quadratic Pace = iota
	// Uneven is a method that follows a path, and may gain nothing for a few steps.
	Uneven
	// Linear is a method that is not worth taking beyond its tolerance.
	Linear
)

// An Offer is an estimate of the dual solution that has yet to be computed.
type Offer struct {
	When When
	// Gap returns about the relative gap that it would prove, or +Inf if that is unknown. It may be far too low.
	// Only an offer for [IfNear] needs one.
	Gap func() float64
	// Estimate computes it. It may be called until the method's next step, and after the method has returned.
	Estimate func(context.Context) (dual.Estimate, error)
}

// When says at which times an offer is worth the cost of a proof.
type When int

const (
	// IfNear is when its gap is small enough, or no bound has been proved for long.
	IfNear When = iota
	// Now is at once. If it proves too little, that is no setback.
	Now
	// AtEnd is only if the fit ends here.
	AtEnd
	// Last is at once, and with every repair, since the method can get no nearer.
	Last
)

// Request tells a method how to go on.
type Request struct {
	// Stop says to return. The method may report one more point first.
	Stop bool
	// Stalled says that the steps of the stage have stopped gaining.
	Stalled bool
	// Goal is the relative gap to prove. Accuracy is the one to work towards, which is less while a fit is polished.
	Goal, Accuracy float64
	// Least is the lowest objective so far, which is the scale for any smoothing. Gap is the one proved for it.
	Least, Gap float64
	// Trigger is the gap of an offer at which a proof is tried. It falls with each of the Setbacks: the proofs that were
	// expected to reach the goal and did not.
	Trigger  float64
	Setbacks int
	// Polishing says that the goal has been reached. Linear solves should then be exact, within so many CGSteps.
	Polishing bool
	CGSteps   int
}

// run is what every method keeps while it runs.
type run struct {
	form      form.Form
	workspace *Workspace
	visit     Visitor
	request   Request // The answer to the last report.
}

// report shows an iterate to the visitor, and returns whether to go on.
func (r *run) report(it *Iterate) bool {
	r.request = r.visit(it)
	return !r.request.Stop
}

// offer returns the list of one offer whose estimate cannot fail.
func offer(when When, gap func() float64, estimate func() dual.Estimate) []Offer {
	return []Offer{{When: when, Gap: gap, Estimate: func(context.Context) (dual.Estimate, error) { return estimate(), nil }}}
}

// known returns the Gap of an offer for which that has been computed already.
func known(gap float64) func() float64 { return func() float64 { return gap } }
