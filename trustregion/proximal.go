package trustregion

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/proximal"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/precond"
)

const (
	// sufficientDecrease is the constant of the Armijo condition.
	sufficientDecrease = 1e-4
	// A step that the line search cuts below shortStep raises the shift to at least firstShift, relative
	// to the mean curvature, and a whole step lowers it by shiftFactor. Below lastShift it is dropped,
	// so that a Hessian which does not change stays the same to the last bit.
	shortStep, firstShift, lastShift, shiftFactor = 0.3, 1e-3, 1e-9, 10
)

// proximalNewton is the ball oracle for a penalty with kinks or bounds. It minimises the shifted model
// plus the penalty, and backtracks from there. The length of such a step says little, so the shift follows
// the rule of Levenberg and Marquardt, not a radius.
type proximalNewton struct {
	at      *iterate
	solver  *proximal.Solver
	shift   float64 // over the mean curvature
	weights []float64
	trial   []float64 // lifted
}

func newProximalNewton(at *iterate, p *precond.Preconditioner) *proximalNewton {
	return &proximalNewton{at: at, solver: proximal.New(at.a, at.penalty, p), trial: vec.New(len(at.center))}
}

// step moves the centre, and overwrites move with the lifted step taken.
func (p *proximalNewton) step(ctx context.Context, move []float64, unit, tol float64) (Step, error) {
	at, lambda := p.at, p.shift*unit
	at.differentiate()
	x, _ := at.split(at.center)
	m := proximal.Model{X: x, Gradient: at.gradient, RowGradient: at.derivs.Gradient, Weights: at.derivs.Diagonal, Curvature: unit}
	if lambda > 0 {
		p.weights = append(p.weights[:0], m.Weights...)
		vec.Affine(p.weights, 1, p.weights, lambda)
		m.Weights = p.weights
	}
	if at.derivs.Product != nil {
		m.Product = func(v []float64) []float64 { return at.hessianProduct(v, lambda) }
	}
	target, _ := at.split(p.trial)
	if err := p.solver.Minimize(ctx, target, m, tol); err != nil {
		return Step{}, err
	}
	s, as := at.split(move)
	vec.AddScaled(s, target, -1, x)
	at.a.MulSparse(as, s)
	before := at.value
	t := p.backtrack(move)
	if p.shift /= shiftFactor; t < shortStep {
		p.shift = max(shiftFactor*shiftFactor*p.shift, firstShift)
	} else if t < 1 {
		p.shift *= shiftFactor
	} else if p.shift < lastShift {
		p.shift = 0
	}
	step := Step{Shift: max(lambda, leastShift*unit), Move: move, Decrease: before - at.value}
	if t != 1 {
		vec.Scale(move, t, move)
	}
	if vec.MaxAbs(s) > 0 { // it may lie in the null space of A
		step.Length = max(math.Sqrt(at.a.Rows().Dot(as, as)), vec.Tiny)
	}
	return step, nil
}

// backtrack moves the centre along the step to p.trial until the Armijo condition holds, and returns the
// fraction taken. A whole step ends exactly on the kinks and bounds that it was made to.
func (p *proximalNewton) backtrack(move []float64) float64 {
	at := p.at
	x, z := at.split(at.center)
	s, as := at.split(move)
	trial, scores := at.split(p.trial)
	loss, noise := at.lossValue, valueNoise*math.Abs(at.value)
	promised := at.a.Rows().Dot(at.derivs.Gradient, as) + at.penalty.Value(trial) - at.penaltyValue
	for t, probes := 1.0, 0; probes < maxProbes && promised <= noise && vec.MaxAbs(s) > 0; probes++ {
		if t < 1 {
			vec.AddScaled(trial, x, t, s)
			at.penalty.Clamp(trial)
		}
		at.a.Team().AddScaled(scores, z, t, as)
		at.derivs.Product = nil
		newLoss, newPenalty := at.loss.Eval(&at.derivs, scores), at.penalty.Value(trial)
		change := (newLoss - loss) + (newPenalty - at.penaltyValue)
		if change <= sufficientDecrease*t*promised+noise {
			at.center, p.trial = p.trial, at.center
			at.value, at.lossValue, at.penaltyValue, at.current = newLoss+newPenalty, newLoss, newPenalty, false
			return t
		}
		// The minimiser of the parabola through what is known, within safeguards.
		if next := -promised * t * t / (2 * (change - t*promised)); next > t/10 {
			t = min(next, t/2)
		} else {
			t /= 10
		}
	}
	at.evaluate()
	return 0
}
