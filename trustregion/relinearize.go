package trustregion

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/precond"
)

// Where each row has many scores, the quadratic model can fail within a small fraction of a
// step: a score has no curvature at the centre, and a wall of it just beyond. A ball that
// keeps those few in check holds back all the others, and each long CG solve is mostly thrown
// away. The cure is to run the same CG on the true gradient, so that it meets each wall as it
// comes, which is the Polak-Ribière method. With several outputs there is no fused
// product, so such a step costs no more sweeps than a linear one.

const (
	// burst is the number of such steps in one call of the oracle, and so between two
	// updates of the preconditioner.
	burst = 10
	// smoothAgain is the model's error, in every step of a burst, at which linear solves
	// take over.
	smoothAgain = 0.002
	// poorStep is the fraction of a trust-region step below which they have failed.
	poorStep = 0.35
)

// conjugacy is what nonlinear CG carries from step to step, beside the direction in o.step.
type conjugacy struct {
	smooth       bool      // the quadratic model can be trusted
	move         []float64 // over a burst
	scaled, last []float64 // P⁻¹∇f, and the gradient of the step before
	rho          float64   // their product at that step; 0 to restart
}

// relinearizes reports whether the next call should take nonlinear steps. With a factor,
// linear solves are too cheap for that to pay.
func (o *Oracle) relinearizes() bool {
	return !o.smooth && o.a.Width() > 1 && o.ridge != nil && o.lasso == nil && o.precond.Kind() < precond.Block
}

// relinearize takes a burst of nonlinear CG steps.
func (o *Oracle) relinearize(ctx context.Context, unit float64) (step Step, err error) {
	if d := o.a.Cols(); o.move == nil {
		o.scaled, o.last = vec.New(d), vec.New(d)
		o.move = vec.New(len(o.center))
	}
	o.Gradient()
	step.Shift = leastShift * unit
	if err := o.pencil.set(ctx, step.Shift); err != nil {
		return step, err
	}
	copy(o.move, o.center)
	before, modelError := o.value, 0.0
	for ; step.Solve.Iterations < burst && ctx.Err() == nil; step.Solve.Iterations++ {
		modelError = max(modelError, o.conjugateStep())
	}
	if modelError <= smoothAgain || before-o.value <= valueNoise*before {
		o.smooth, o.rho, o.ball = true, 0, ball{radius: math.Inf(1)}
	}
	o.a.Tally().CGSteps += step.Solve.Iterations
	o.rows.Team.AddScaled(o.move, o.center, -1, o.move)
	step.Move, step.Length, step.Decrease = o.move, o.Norm(o.move), before-o.value
	return step, o.precond.Charge(ctx, step.Solve.Iterations)
}

// conjugateStep takes one step, and returns the relative error of the model's decrease.
func (o *Oracle) conjugateStep() (modelError float64) {
	team := o.rows.Team
	if !o.swept {
		o.a.MulTrans(o.gradient, o.derivs.Gradient)
		team.AddProduct(o.gradient, o.gradient, o.ridge, o.center)
	}
	o.pencil.solver.Precondition(o.scaled, o.gradient)
	rho, beta := team.Dot(o.gradient, o.scaled), 0.0
	if o.rho > 0 {
		beta = max(0, (rho-team.Dot(o.last, o.scaled))/o.rho)
	}
	s, _ := o.split(o.step)
	team.Each(len(s), func(lo, hi int) {
		vec.Scale(s[lo:hi], beta, s[lo:])
		vec.AddScaled(s[lo:hi], s[lo:], -1, o.scaled[lo:])
	})
	o.gradient, o.last, o.rho, o.swept = o.last, o.gradient, rho, false
	o.lift(o.step)
	l, at := o.lineAlong(o.step)
	if o.search(l, at, at.newton(), math.Inf(1)) == 0 {
		o.rho = 0
		return 0
	}
	return math.Abs((at.value-o.value)/(at.slope*at.slope/(2*at.curvature)) - 1)
}
