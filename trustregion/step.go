package trustregion

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/ablation"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
)

const (
	// fullStep is the least fraction of a step that shows the model can be trusted.
	fullStep = 0.7
	// shiftDecay lowers λ after a full step, ahead of a search that would cost solves.
	shiftDecay = 4
	// Rows that a classifier fits well have almost no curvature. CG leaves out those below
	// mostThinning of the mean, or fewer if that misses over thinningError of the curvature.
	mostThinning, thinningError = 0.15, 0.1
	// nullRatio tells a step in the null space of A, to rounding: As is this much shorter
	// than its terms. A line search would blow that noise up into a false descent.
	nullRatio = 1e-11
)

// ball is what one step leaves for the next.
type ball struct {
	radius float64
	shift  float64 // λ over the mean curvature
}

// Step describes one call of [Oracle.Step].
type Step struct {
	Shift    float64   // λ
	Move     []float64 // new centre less old, as a lifted vector
	Length   float64   // of Move; 0 if rounding allows no further descent
	Decrease float64   // of f
	Solve    krylov.Result
	// Dual is ∇g + (∇²g + λI)As at the old centre, for the trust-region step s. Aᵀ
	// maps it to CG's residual, so it is close to dual feasible. It is nil if there
	// is a penalty.
	Dual []float64
}

// Step is the adaptive ball oracle: one trust-region step from the centre, then a
// line search that may go past it. The centre moves to the answer. The radius
// doubles after a full step, and otherwise shrinks to the step taken.
//
// rule gives CG's stopping rules; Step sets its Precond and Warm.
func (o *Oracle) Step(ctx context.Context, rule krylov.Settings) (Step, error) {
	o.a.Tally().OracleCalls++
	unit := o.pencil.meanCurvature()
	if o.relinearizes() {
		return o.relinearize(ctx, unit)
	}
	step, err := o.modelStep(ctx, unit, rule)
	if err != nil {
		return step, err
	}
	share, err := o.confine(ctx, &step, rule)
	if err != nil {
		return step, err
	}
	before := o.value
	t := o.take(step.Length)
	if o.smooth = t >= poorStep; ablation.On(ctx, ablation.Ball) {
		o.resize(step, unit, t, share)
	}
	step.Move, step.Length, step.Decrease = o.step, t*step.Length, before-o.value
	return step, nil
}

// modelStep leaves in o.step the minimiser of the quadratic model in about the ball.
func (o *Oracle) modelStep(ctx context.Context, unit float64, rule krylov.Settings) (Step, error) {
	if o.ridge == nil && o.lasso == nil {
		step, err := o.searchShift(ctx, unit, rule)
		if err == nil {
			step.Dual = o.dualPoint(step.Shift)
		}
		return step, err
	}
	// A penalty keeps the system definite without the rows that have almost no curvature.
	o.pencil.solver.Negligible = o.thinning * unit
	step, err := o.searchShift(ctx, unit, rule)
	if o.pencil.solver.Negligible = 0; err == nil && o.pencil.solver.DropsRows() {
		o.reviewThinning(step)
	}
	return step, err
}

// take searches along o.step, which has the given length. It returns the fraction taken, and
// scales o.step by it.
func (o *Oracle) take(length float64) (t float64) {
	team := o.rows.Team
	if s, _ := o.split(o.step); length > nullRatio*math.Sqrt(team.Dot3(s, o.pencil.metricDiagonal, s)) {
		t = o.Advance(o.step, math.Inf(1), 0)
	}
	if t != 1 {
		team.Each(len(o.step), func(lo, hi int) { vec.Scale(o.step[lo:hi], t, o.step[lo:]) })
	}
	return t
}

// resize sets the next ball from the fraction t of the step that was taken, and for a lasso
// from the share of the model's decrease that its orthant left.
func (o *Oracle) resize(step Step, unit, t, share float64) {
	switch o.ball.shift = step.Shift / unit; {
	case o.lasso != nil:
		o.ball.reviewShift(share * min(t, 1))
	case t >= fullStep:
		o.ball = ball{radius: 2 * max(t, 1) * step.Length, shift: o.ball.shift / shiftDecay}
	case t > 0:
		o.ball.radius = t * step.Length
	}
}

func (o *Oracle) dualPoint(lambda float64) []float64 {
	_, as := o.split(o.step)
	if o.dual == nil {
		o.dual = vec.New(len(as))
	}
	if o.derivs.Product != nil {
		o.rows.Team.AddScaled(o.dual, o.derivs.Gradient, 1, o.pencil.rowProduct(as, lambda))
	} else {
		o.rows.Team.AddProduct(o.dual, o.derivs.Gradient, o.pencil.system.Weights, as)
	}
	return o.dual
}

// reviewThinning compares the curvature that CG saw along the step with the true one, and
// leaves out fewer rows next time if they mattered.
func (o *Oracle) reviewThinning(step Step) {
	_, at := o.lineAlong(o.step)
	whole := at.curvature + step.Shift*step.Length*step.Length
	if whole > -2*step.Solve.Model*(1+thinningError) {
		o.thinning /= 4
	} else {
		o.thinning = min(1.5*o.thinning, mostThinning)
	}
}
