package solve

import (
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/problems/internal/certify"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// penalizedNormDriver minimises a norm plus a penalty. The norm is smoothed less and less, and for
// ℓ1 and ℓ∞ the interior-point phase then closes the gap.
type penalizedNormDriver struct {
	fit    *state
	loss   *loss.Norm
	oracle *trustregion.Oracle // made by the first stage
	check  gapCheck
	prover *certify.PenalizedNorm

	interior penalizedPrimalDual // not nil once it has taken over
}

func newPenalizedNormDriver(s *state, g *loss.Norm) *penalizedNormDriver {
	d := &penalizedNormDriver{fit: s, loss: g, check: newGapCheck(s), prover: certify.NewPenalizedNorm(&s.bound, s.form.Problem)}
	if !s.warm && s.space.options.Intercept {
		s.best.x[s.space.coefficients()] = s.problem.Median
	}
	s.best.value, s.polish.patience = d.objective(s.best.x, s.form.scores(s.best.x)), smoothingPatience
	if !vec.Finite(s.best.value) {
		s.check(ErrOverflow)
	} else if s.checkExact(); s.converged() {
		s.end(Converged)
	}
	return d
}

// objective returns the value at x, which has the scores z.
func (d *penalizedNormDriver) objective(x, z []float64) float64 {
	return d.loss.Value(z) + d.fit.form.Penalty.Value(x)
}

func (d *penalizedNormDriver) scores() []float64 { return d.fit.scoresAt(d.oracle) }

func (d *penalizedNormDriver) minimize() {
	switch s, p := d.fit, d.loss.P; {
	case p > 2 && s.alike(p, math.Inf(1)):
		d.continueInTemperature()
	case p < 2 && s.alike(p, 1):
		d.interiorPhase(s.best.x, s.best.value/float64(d.loss.Rows.Total), d.leastDeviations)
	default:
		d.continueInP()
		d.continueInWidth()
	}
}

// continueInTemperature minimises the softmax at falling temperatures, until few enough rows
// matter to hand over to the interior-point phase.
func (d *penalizedNormDriver) continueInTemperature() {
	s := d.fit
	s.meter.enter("softmax")
	for t := s.best.value / (stageRatio * math.Log(2*float64(d.loss.Rows.Total))); t > vec.Eps*s.exactLevel(); t /= stageRatio {
		d.descend(loss.Softmax{Residuals: d.loss.Residuals, T: t}, func(gain float64) bool {
			return gain <= stageAccuracy*t/d.oracle.Value()
		})
		if s.ended() {
			return
		}
		if t < s.best.value/stageRatio && s.readyForMinimax(d.loss, d.scores(), t) {
			d.interiorPhase(d.oracle.Center()[:len(s.best.x)], t, d.minimax)
			return
		}
	}
}

// continueInP roughly minimises with the norms p/4, p/16, ... on the way to a large p, least first.
func (d *penalizedNormDriver) continueInP() {
	s := d.fit
	s.meter.enter("descent")
	for k := stagesTo(d.loss.P) - 1; k > 0 && !s.ended(); k-- {
		p := d.loss.P / math.Pow(stageRatio, k)
		d.descend(d.surrogate(p, s.best.value/stageRatio), func(gain float64) bool { return gain <= stageAccuracy/p })
	}
}

// continueInWidth rounds the norm ever less. Once the gap that the rounding leaves, its bias, is within
// the goal, it goes on to prove that.
func (d *penalizedNormDriver) continueInWidth() {
	s, p := d.fit, d.loss.P
	if p < 2 {
		s.meter.enter("smoothing")
	}
	for width := s.best.value / stageRatio; width > vec.Eps*s.best.value && !s.ended(); {
		d.descend(d.surrogate(p, width), func(gain float64) bool {
			if bias := d.bias(); bias > smallBias*s.aim() {
				d.check.consider(math.Inf(1), d.certify)
				return gain <= stageAccuracy*bias
			}
			d.check.consider(gain, d.certify)
			return false
		})
		ratio := float64(stageRatio)
		if p >= 2 { // the only kink is at an exact fit, and far from there the width hardly matters
			ratio = max(ratio, d.loss.Value(d.scores())/width)
		}
		width = min(width, s.best.value) / ratio
	}
}

// boundsOnly reports whether the penalty is 0 within its bounds. Every power of the norm then has the
// same minimisers, and the square is the smoothest.
func (d *penalizedNormDriver) boundsOnly() bool {
	return d.fit.form.Penalty.Lasso == nil && d.fit.form.Penalty.Ridge == nil
}

// surrogate returns the smooth loss that stands for the ℓp norm. It moves that by at most width.
func (d *penalizedNormDriver) surrogate(p, width float64) loss.Surrogate {
	e := d.loss.Residuals
	root := loss.Root{Square: loss.SquaredNorm{Residuals: e, P: p}, Rows: e.Rows, Width: width}
	if p < 2 {
		root.Square, root.Width = loss.RoundedNorm{Residuals: e, P: p, Width: width / math.Pow(float64(e.Rows.Total), 1/p)}, 0
	}
	if d.boundsOnly() {
		return root.Square
	}
	return root
}

// bias returns the relative gap that the gradient u would prove at the minimiser of the surrogate. It
// is what ‖r‖ exceeds uᵀr by.
func (d *penalizedNormDriver) bias() float64 {
	g, u, z := d.loss, d.oracle.Derivatives().Gradient, d.scores()
	if d.boundsOnly() {
		if g.P >= 2 {
			return 0
		}
		u = slices.Clone(u)
		g.Normalize(u)
	}
	return (g.Value(z) - g.Rows.Dot(u, z) - g.Against(u)) / d.fit.best.value
}

// descend minimises g plus the penalty, until done says so of a step with the given relative gain.
//
// The steps know only the diagonal part of g's Hessian, which is wrong along one direction. A step
// removes the error in all the others, so the next one is along that direction, and a line search
// with the full Hessian then gives it its true length.
func (d *penalizedNormDriver) descend(g loss.Surrogate, done func(gain float64) bool) {
	s := d.fit
	if d.oracle == nil {
		d.oracle = s.newOracle(g)
	} else {
		d.oracle.SetLoss(g)
	}
	o, steps, gain, lastGain := d.oracle, 0, 1.0, 0.0
	rule := func(rule *krylov.Settings, steps int) {
		rule.Tol = min(max(math.Sqrt(gain), tightestForcing), loosestForcing)
		d.check.tighten(rule, steps)
	}
	s.descend(o, rule, func(step trustregion.Step) bool {
		before := o.Value() + step.Decrease
		if steps++; steps%2 == 0 {
			o.SetLoss(loss.FullHessian{Surrogate: g, Rows: d.loss.Rows})
			o.Advance(step.Move, math.Inf(1), 0)
			o.SetLoss(g)
		}
		gain = max(0, 1-o.Value()/before)
		// Near the optimum the latest point has the right zeros, even where rounding hides its gain.
		if value := d.objective(o.Center(), d.scores()); value <= s.best.value*(1+4*vec.Eps) {
			s.best.replace(o.Center(), value)
		}
		ofBoth := gain + lastGain
		lastGain = gain
		return done(ofBoth) && steps%2 == 0
	})
}

func (d *penalizedNormDriver) certify() error {
	s := d.fit
	defer s.meter.enter(s.meter.enter(stageCertificate))
	switch {
	case d.interior != nil:
		u := vec.New(d.loss.Rows.Len)
		d.interior.Dual(u)
		return d.prover.FromMultipliers(s.ctx, s.best.x, u, (1-s.goal())*s.best.value)
	case d.oracle != nil:
		return d.prover.FromGradient(s.ctx, s.best.x, d.oracle.Derivatives())
	}
	return nil
}
