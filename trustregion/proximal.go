package trustregion

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/proximal"
	"github.com/msbacon/msbacon-sparse/internal/route"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/precond"
)

const (
	// sufficientDecrease is the constant of the Armijo condition.
	sufficientDecrease = 1e-4
	// A step that the line search cuts below shortStep raises the shift to at least firstShift, relative
	// to the mean curvature, and a whole step lowers it by shiftFactor. Below lastShift it is dropped,
	// so that a Hessian which does not change stays the same to the last bit.
	shortStep, firstShift, lastShift, shiftFactor = 0.3, 3e-3, 1e-9, 10
	// maxTries is how many shifts are tried for one step.
	maxTries = 3
	// A step that gains less than poorRatio of what it promised has its secants measured, down to the
	// fraction shortestSecant of it. Each later step multiplies them by secantDecay.
	poorRatio, shortestSecant, secantDecay = 0.3, 0.01, 0.3
)

// proximalNewton is the ball oracle for a penalty with kinks or bounds. It minimises the shifted model
// plus the penalty, and backtracks from there. The length of such a step says little, so the shift follows
// the rule of Levenberg and Marquardt, not a radius.
//
// Where a model fails, it is mostly in a few rows that have almost no curvature at the centre and much
// beyond. A shift or a short step would hold back all the others too. So in the next models those
// rows get the curvature of their secants.
type proximalNewton struct {
	at     *iterate
	solver *proximal.Solver
	shift  float64 // shift is λ divided by the mean curvature.
	// promising says that the last step's model promised a decrease that rounding would not hide.
	promising bool

	trial  []float64   // trial is the trial point, as a lifted vector.
	derivs Derivatives // derivs holds the loss's derivatives at the trial point.
	// secants holds the rows' raised curvatures, which shrink at each step. It is nil until a model has failed.
	secants []float64
	weights []float64
}

func newProximalNewton(at *iterate, p *precond.Preconditioner) *proximalNewton {
	return &proximalNewton{at: at, solver: proximal.New(at.a, at.penalty, p), trial: vec.New(len(at.center)), derivs: newDerivatives(at.a.Rows().Len)}
}

// step moves the centre, and overwrites move with the lifted step taken.
func (p *proximalNewton) step(ctx context.Context, move []float64, meanCurvature, tol float64) (step Step, err error) {
	for range maxTries {
		step, err = p.tryStep(ctx, move, meanCurvature, tol)
		// A line search can fail outright, as it does where a column has no curvature at all. That has raised the shift.
		if err != nil || step.Length > 0 || !p.promising {
			break
		}
	}
	return step, err
}

// tryStep is step for the shift as it stands.
func (p *proximalNewton) tryStep(ctx context.Context, move []float64, meanCurvature, tol float64) (Step, error) {
	at, lambda := p.at, p.shift*meanCurvature
	at.differentiate()
	x, _ := at.split(at.center)
	s, as := at.split(move)
	target, _ := at.split(p.trial)
	m := proximal.Model{X: x, Gradient: at.gradient, RowGradient: at.derivs.Gradient, Weights: p.rowCurvatures(lambda), Curvature: meanCurvature}
	if at.derivs.Product != nil {
		m.Product = func(v []float64) []float64 { return at.hessianProduct(v, lambda) }
	}
	if err := p.solver.Minimize(ctx, target, m, tol); err != nil {
		return Step{}, err
	}
	vec.AddScaled(s, target, -1, x)
	p.lift(move)
	vec.Scale(p.secants, secantDecay, p.secants)
	before := at.value
	t := p.backtrack(ctx, move, m.Weights)
	p.updateShift(t)
	step := Step{Shift: max(lambda, leastShift*meanCurvature), Move: move, Decrease: before - at.value}
	if t != 1 {
		vec.Scale(move, t, move)
	}
	if vec.MaxAbs(s) > 0 { // The step may lie in the null space of A, and still has to count as a move.
		step.Length = max(math.Sqrt(at.a.Rows().Dot(as, as)), vec.Tiny)
	}
	return step, nil
}

func (p *proximalNewton) updateShift(t float64) {
	switch {
	case t < shortStep:
		p.shift = max(shiftFactor*p.shift, firstShift)
	case t < 1:
	case p.shift > shiftFactor*lastShift:
		p.shift /= shiftFactor
	default:
		p.shift = 0
	}
}

// rowCurvatures returns the curvature of each row in the model.
func (p *proximalNewton) rowCurvatures(lambda float64) []float64 {
	curvature := p.at.derivs.Diagonal
	if lambda == 0 && p.secants == nil {
		return curvature
	}
	p.weights = append(p.weights[:0], curvature...)
	for i, secant := range p.secants {
		if secant > p.weights[i] {
			p.weights[i] = secant
		}
	}
	vec.Affine(p.weights, 1, p.weights, lambda)
	return p.weights
}

// lift completes move and p.trial. After a long step it computes the new scores afresh, which leaves no
// rounding errors from earlier steps, and serves again if the fit ends here. For a short one, their
// difference would have too few digits.
func (p *proximalNewton) lift(move []float64) {
	const longStep = 1e-8 // A step is long if its squared scaled norm exceeds this share of that of x.
	at := p.at
	x, z := at.split(at.center)
	s, as := at.split(move)
	target, scores := at.split(p.trial)
	if squares := at.a.ColumnNorms(nil).Squares; vec.Dot3(s, squares, s) > longStep*vec.Dot3(x, squares, x) {
		at.a.MulSparse(scores, target)
		at.a.Team().AddScaled(as, scores, -1, z)
	} else {
		at.a.MulSparse(as, s)
		at.a.Team().AddScaled(scores, z, 1, as)
	}
}

// learnSecants raises the curvatures for the next models to the greatest secants along a step. None
// goes beyond the greatest at the centre: the secant of an exponential would freeze its row.
func (p *proximalNewton) learnSecants(move, weights []float64) {
	at := p.at
	_, as := at.split(move)
	_, z := at.split(at.center)
	scores := vec.New(len(z))
	greatest := at.a.Rows().MaxAbs(at.derivs.Diagonal)
	if p.secants == nil {
		p.secants = vec.New(len(as))
	}
	for t := 1.0; t >= shortestSecant; t /= 3 {
		at.a.Team().AddScaled(scores, z, t, as)
		at.loss.Eval(&p.derivs, scores)
		for i, change := range as {
			secant := min((p.derivs.Gradient[i]-at.derivs.Gradient[i])/(t*change), greatest)
			if change != 0 && secant > 2*weights[i] && secant > p.secants[i] {
				p.secants[i] = secant
			}
		}
	}
}

// trialPoint holds the terms of the objective at p.trial, and its change from the centre.
type trialPoint struct{ loss, penalty, change float64 }

// try evaluates the fraction t of move. For t = 1, p.trial is set already, so that its coefficients
// lie exactly on the kinks and bounds that they were moved to.
func (p *proximalNewton) try(move []float64, t float64) trialPoint {
	at := p.at
	x, z := at.split(at.center)
	s, as := at.split(move)
	trial, scores := at.split(p.trial)
	if t < 1 {
		vec.AddScaled(trial, x, t, s)
		at.penalty.Clamp(trial)
		at.a.Team().AddScaled(scores, z, t, as)
	}
	p.derivs.Product = nil
	loss := at.loss.Eval(&p.derivs, scores)
	penalty := at.penalty.Value(trial)
	return trialPoint{loss, penalty, (loss - at.lossValue) + (penalty - at.penaltyValue)}
}

// promised returns the change that move to p.trial would bring if the loss were linear.
func (p *proximalNewton) promised(move []float64) float64 {
	_, as := p.at.split(move)
	return p.at.a.Rows().Dot(p.at.derivs.Gradient, as) + p.at.penalty.Value(p.trial) - p.at.penaltyValue
}

// backtrack moves the centre along move until the Armijo condition holds. It returns the fraction taken.
func (p *proximalNewton) backtrack(ctx context.Context, move, weights []float64) float64 {
	at, trial := p.at, p.try(move, 1)
	promised := p.promised(move)
	noise := valueNoise * math.Abs(at.value)
	p.promising = promised < -noise
	if trial.change > poorRatio*promised+noise && at.derivs.Product == nil && route.On(ctx, route.Secants) {
		p.learnSecants(move, weights)
		trial = p.try(move, 1)
	}
	for t, probes := 1.0, 0; probes < maxProbes && promised <= noise; probes++ {
		if trial.change <= sufficientDecrease*t*promised+noise {
			at.center, p.trial = p.trial, at.center
			at.derivs, p.derivs = p.derivs, at.derivs
			at.value = trial.loss + trial.penalty
			at.lossValue = trial.loss
			at.penaltyValue = trial.penalty
			at.differentiated = false
			return t
		}
		// Try the minimiser of the interpolating parabola next, but keep it between t/10 and t/2.
		if next := -promised * t * t / (2 * (trial.change - t*promised)); next > t/10 {
			t = min(next, t/2)
		} else {
			t /= 10
		}
		trial = p.try(move, t)
	}
	return 0
}
