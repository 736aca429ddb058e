package trustregion

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/ablation"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
)

const (
	// slack is how far a step's length may be from the radius. The line search makes
	// up the difference for much less than another solve would cost.
	slack = 3
	// minorShift is the share of a step's curvature below which λ hardly matters.
	minorShift = 0.3
	// leastShift, relative to the mean curvature, keeps H + λM definite wherever M is.
	leastShift = 1e-14
	// maxShifts bounds one search; the next search goes on from where it ended.
	maxShifts = 6
	// fullStep is the least fraction of a step that shows the model can be trusted.
	fullStep = 0.7
	// Rows that a classifier fits well have almost no curvature. CG leaves out those below
	// mostThinning of the mean, or fewer if that misses over thinningError of the curvature.
	mostThinning, thinningError = 0.15, 0.1
	// nullRatio tells a step in the null space of A, to rounding: As is this much shorter
	// than its terms. A line search would blow that noise up into a false descent.
	nullRatio = 1e-11
	// shiftDecay lowers λ after a full step, ahead of a search that would cost solves.
	shiftDecay = 4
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
	penalized := o.ridge != nil || o.lasso != nil
	if penalized { // so the system is definite without those rows
		o.pencil.solver.Negligible = o.thinning * unit
	}
	step, err := o.searchShift(ctx, unit, rule)
	if o.pencil.solver.Negligible = 0; err != nil {
		return step, err
	}
	if !penalized {
		step.Dual = o.dualPoint(step.Shift)
	} else if o.pencil.solver.Thinned() {
		o.reviewThinning(step)
	}
	share, err := o.confine(ctx, &step, rule)
	if err != nil {
		return step, err
	}
	before, t := o.value, 0.0
	if s, _ := o.split(o.step); step.Length > nullRatio*math.Sqrt(o.rows.Team.Dot3(s, o.pencil.metricDiagonal, s)) {
		t = o.Advance(o.step, math.Inf(1), 0)
	}
	if t != 1 {
		o.rows.Team.Each(len(o.step), func(lo, hi int) { vec.Scale(o.step[lo:hi], t, o.step[lo:]) })
	}

	o.smooth = t >= poorStep
	o.ball.shift = step.Shift / unit
	switch {
	case !ablation.On(ctx, ablation.Ball):
		// The radius stays infinite, and λ at its floor.
	case o.lasso != nil:
		o.ball.reviewShift(share * min(t, 1))
	case t >= fullStep:
		o.ball = ball{radius: 2 * max(t, 1) * step.Length, shift: o.ball.shift / shiftDecay}
	case t > 0:
		o.ball.radius = t * step.Length
	}
	step.Move, step.Length, step.Decrease = o.step, t*step.Length, before-o.value
	return step, nil
}

// searchShift finds a λ whose step s = −(H + λM)⁻¹∇f is about as long as the radius,
// or shorter with λ of no account, and leaves s in o.step. It is Algorithm 6 with a
// wide target, starting from the last λ.
func (o *Oracle) searchShift(ctx context.Context, unit float64, rule krylov.Settings) (step Step, err error) {
	vec.Scale(o.rhs, -1, o.Gradient())
	s, _ := o.split(o.step)
	r, least := o.ball.radius, leastShift*unit
	lo, hi, lambda := 0.0, math.Inf(1), max(o.ball.shift*unit, least)
	for trial := 1; ; trial++ {
		rule.Warm = trial > 1 && ablation.On(ctx, ablation.WarmStarts)
		if step.Solve, err = o.pencil.solve(ctx, s, o.rhs, lambda, rule); err != nil {
			return step, err
		}
		o.lift(o.step)
		step.Shift, step.Length = lambda, o.Norm(o.step)
		// The curvature of H + λM along s, relative to M; CG leaves sᵀ(H + λM)s = −2Q.
		curvature := -2 * step.Solve.Model / (step.Length * step.Length)
		switch {
		case trial == maxShifts || o.lasso != nil || !(curvature > 0):
			return step, nil
		case step.Length > slack*r:
			lo = lambda
		case step.Length < r/slack && lambda > max(minorShift*curvature, least):
			hi = lambda
		default:
			return step, nil
		}
		// Were s an eigenvector, its length would be inversely as that curvature.
		lambda = max(lambda+curvature*(step.Length/r-1), lambda/100, least)
		if lambda <= lo || lambda >= hi {
			lambda = math.Sqrt(lo * hi)
		}
	}
}

func (o *Oracle) dualPoint(lambda float64) []float64 {
	_, as := o.split(o.step)
	if o.dual == nil {
		o.dual = make([]float64, len(as))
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
