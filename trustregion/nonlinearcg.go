package trustregion

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/precond"
)

const (
	// nonlinearSteps is the number of steps in one call of the oracle, and so between two
	// updates of the preconditioner.
	nonlinearSteps = 10
	// trustedError is the model's error, in every one of those steps, at which linear solves
	// take over.
	trustedError = 0.002
	// poorStep is the fraction of a trust-region step below which they have failed.
	poorStep = 0.35
)

// nonlinearCG is the preconditioned Polak-Ribière method (Nocedal and Wright, section 5.2).
//
// Where each row has many scores, the quadratic model can fail within a small fraction of a
// step: a score has no curvature at the centre, and much just beyond. A ball that keeps those
// few in check holds back all the others, and most of each long CG solve is wasted. Nonlinear
// CG sees the curvature change as it goes. With several outputs there is no fused product, so
// its step costs no more sweeps than a linear one.
type nonlinearCG struct {
	pencil *pencil
	line   *lineSearch

	trusted        bool      // trusted says that the quadratic model predicts f well.
	move           []float64 // move is the change of the centre in one call of run.
	gradient, last []float64 // These are ∇f at this step and at the one before.
	scaled         []float64 // scaled is the preconditioned gradient P⁻¹∇f.
	rho            float64   // rho is ∇fᵀP⁻¹∇f at the step before. A 0 restarts the method.
}

// wanted reports whether the next call of the oracle should take nonlinear steps. With a
// factor, linear solves are too cheap for that to pay.
func (cg *nonlinearCG) wanted() bool {
	kind := cg.pencil.precond.Kind()
	return !cg.trusted && (kind == precond.Diagonal || kind == precond.Blend)
}

// observe learns of a trust-region step of which the line search took the fraction t.
func (cg *nonlinearCG) observe(t float64) { cg.trusted = t >= poorStep }

// run takes some steps. direction is lifted, and carries the last one from call to call.
func (cg *nonlinearCG) run(ctx context.Context, direction []float64, shift float64) (Step, error) {
	at, step := cg.pencil.at, Step{Shift: shift}
	if d := at.a.Cols(); cg.move == nil {
		cg.gradient = vec.New(d)
		cg.last = vec.New(d)
		cg.scaled = vec.New(d)
		cg.move = vec.New(len(at.center))
	}
	if err := cg.pencil.set(ctx, shift); err != nil {
		return step, err
	}
	copy(cg.move, at.center)
	before, modelError := at.value, 0.0
	for ; step.Solve.Iterations < nonlinearSteps && ctx.Err() == nil; step.Solve.Iterations++ {
		modelError = max(modelError, cg.step(direction))
	}
	if modelError <= trustedError || before-at.value <= valueNoise*before {
		cg.trusted = true
		cg.rho = 0
	}
	at.a.Tally().CGSteps += step.Solve.Iterations
	at.a.Team().AddScaled(cg.move, at.center, -1, cg.move)
	step.Move = cg.move
	step.Length = cg.pencil.norm(cg.move)
	step.Decrease = before - at.value
	return step, cg.pencil.precond.Charge(ctx, step.Solve.Iterations)
}

// step takes one step, and returns the relative error of the model's decrease.
func (cg *nonlinearCG) step(direction []float64) (modelError float64) {
	at := cg.pencil.at
	team := at.a.Team()
	if at.differentiated {
		copy(cg.gradient, at.gradient)
	} else { // Only the gradient is computed, since the diagonal would cost a pass of its own.
		at.a.MulTrans(cg.gradient, at.derivs.Gradient)
		team.AddProduct(cg.gradient, cg.gradient, at.penalty.Ridge, at.center)
	}
	cg.pencil.solver.Precondition(cg.scaled, cg.gradient)
	rho, beta := team.Dot(cg.gradient, cg.scaled), 0.0
	if cg.rho > 0 {
		beta = max(0, (rho-team.Dot(cg.last, cg.scaled))/cg.rho)
	}
	s, _ := at.split(direction)
	team.Each(len(s), func(lo, hi int) {
		vec.Scale(s[lo:hi], beta, s[lo:])
		vec.AddScaled(s[lo:hi], s[lo:], -1, cg.scaled[lo:])
	})
	cg.gradient, cg.last = cg.last, cg.gradient
	cg.rho = rho
	at.lift(direction)
	l, first := cg.line.along(direction)
	if cg.line.search(l, first, first.newton(), math.Inf(1)) == 0 {
		cg.rho = 0
		return 0
	}
	return math.Abs((first.value-at.value)/(first.slope*first.slope/(2*first.curvature)) - 1)
}
