package trustregion

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/route"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
)

// nullRatio tells a step in the null space of A, to rounding: As is this much shorter
// than its terms. A line search would blow that noise up into a false descent.
const nullRatio = 1e-11

// A step that is predicted to gain less than tinyGain of f is also judged by its curvature, since As counts
// the rows that have no weight too.
const tinyGain = 1e-10

// Step describes one call of [Oracle.Step].
type Step struct {
	Shift    float64   // Shift is λ.
	Move     []float64 // Move is the new centre less the old one, as a lifted vector.
	Length   float64   // Length is the norm of Move. It is 0 if rounding allows no further descent.
	Decrease float64   // Decrease is how much f has fallen.
	Solve    krylov.Result
	// Dual is ∇g + (∇²g + λI)As at the old centre, for the trust-region step s. Aᵀ
	// maps it to CG's residual, so it is close to dual feasible. With a ridge that
	// holds for the sum with the ridge's gradient, and it is nil unless CG has met the rule's
	// Accept. It is nil with a lasso or bounds.
	Dual []float64
}

// Step is the adaptive ball oracle: one trust-region step from the centre, then a
// line search that may go past it. The centre moves to the answer. The radius
// doubles after a full step, and otherwise shrinks towards the step taken.
//
// rule gives CG's stopping rules; Step sets its Precond and Warm.
//
// With a lasso or bounds the step is that of a proximal Newton method, and rule.Tol is the factor by
// which it reduces the model's distance to optimality.
func (o *Oracle) Step(ctx context.Context, rule krylov.Settings) (Step, error) {
	o.at.a.Tally().OracleCalls++
	meanCurvature := o.at.meanCurvature()
	if o.proximal != nil {
		return o.proximal.step(ctx, o.step, meanCurvature, rule.Tol)
	}
	if o.nonlinear != nil && o.nonlinear.wanted() && route.On(ctx, route.NonlinearCG) {
		o.region = region{radius: math.Inf(1)}
		return o.nonlinear.run(ctx, o.step, leastShift*meanCurvature)
	}
	step, err := o.minimizeModel(ctx, meanCurvature, rule)
	if err != nil {
		return step, err
	}
	before := o.at.value
	t := o.take(step)
	if o.nonlinear != nil {
		o.nonlinear.observe(t)
	}
	if route.On(ctx, route.Ball) {
		o.region.update(step.Shift/meanCurvature, step.Length, t)
	}
	step.Move = o.step
	step.Length = t * step.Length
	step.Decrease = before - o.at.value
	return step, nil
}

// minimizeModel leaves in o.step the minimiser of the quadratic model in about the ball.
func (o *Oracle) minimizeModel(ctx context.Context, meanCurvature float64, rule krylov.Settings) (Step, error) {
	if o.at.penalty.Absent() {
		step, err := searchShift(ctx, o.step, o.pencil, o.region, meanCurvature, rule)
		if err == nil {
			step.Dual = o.dualPoint(step.Shift)
		}
		return step, err
	}
	// A penalty keeps the system definite without the rows that have almost no curvature.
	solver := o.pencil.solver
	solver.Negligible = o.dropping.threshold * meanCurvature
	step, err := searchShift(ctx, o.step, o.pencil, o.region, meanCurvature, rule)
	if err == nil && rule.Accept != nil && step.Solve.Status == krylov.Converged {
		step.Dual = o.dualPoint(step.Shift)
	}
	solver.Negligible = 0
	if err == nil && solver.DropsRows() {
		_, at := o.line.along(o.step)
		o.dropping.update(-2*step.Solve.Model, at.curvature+step.Shift*step.Length*step.Length)
	}
	return step, err
}

// take runs the line search along o.step, unless that is noise. It returns the fraction taken, and
// scales o.step by it.
func (o *Oracle) take(step Step) (t float64) {
	team := o.at.a.Team()
	if !o.isNoise(step) {
		t = o.line.advance(o.step, math.Inf(1), 0)
	}
	if t != 1 {
		team.Each(len(o.step), func(lo, hi int) { vec.Scale(o.step[lo:hi], t, o.step[lo:]) })
	}
	return t
}

// isNoise reports whether o.step follows rounding errors along a null direction.
func (o *Oracle) isNoise(step Step) bool {
	s, _ := o.at.split(o.step)
	terms := math.Sqrt(o.at.a.Team().Dot3(s, o.pencil.metricDiagonal, s))
	if !(step.Length > nullRatio*terms) {
		return true
	} else if -step.Solve.Model > tinyGain*math.Abs(o.at.value) {
		return false
	}
	_, at := o.line.along(o.step)
	gradient := o.at.derivs.Gradient
	return at.curvature < nullRatio*nullRatio*terms*terms*o.at.meanCurvature() && -at.slope < vec.Eps*terms*math.Sqrt(o.at.a.Rows().Dot(gradient, gradient))
}

// dualPoint returns the Dual of the step in o.step.
func (o *Oracle) dualPoint(lambda float64) []float64 {
	_, as := o.at.split(o.step)
	if o.dual == nil {
		o.dual = vec.New(len(as))
	}
	if d := &o.at.derivs; d.Product != nil {
		o.at.a.Team().AddScaled(o.dual, d.Gradient, 1, o.at.hessianProduct(as, lambda))
		return o.dual
	}
	weights, solver := o.pencil.system.Weights, o.pencil.solver
	o.at.a.Team().AddProduct(o.dual, o.at.derivs.Gradient, weights, as)
	for i := 0; i < len(weights) && solver.DropsRows(); i++ {
		if weights[i] < solver.Negligible {
			o.dual[i] = o.at.derivs.Gradient[i]
		}
	}
	return o.dual
}
