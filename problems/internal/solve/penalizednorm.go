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

const (
	// snapNoise is the change in Ax, relative to its terms, that the rounding of many steps may add up to.
	snapNoise = 1e3 * vec.Eps
	// snapShare is the share of the goal that exact zeros may cost. It is within the margin.
	snapShare = 0.01
	// leastPolishWidth, relative to the residual that counts as 0, ends polishing. Below it the gradient at
	// an exact fit is so noisy that it brings in the wrong columns.
	leastPolishWidth = 100
	// A stage of zigzagSteps is creeping along a valley.
	zigzagSteps = 100
)

// penalizedNormDriver minimises a norm plus a penalty. The norm is smoothed less and less, and for
// ℓ1 and ℓ∞ the interior-point phase then closes the gap.
type penalizedNormDriver struct {
	fit    *state
	loss   *loss.Norm
	oracle *trustregion.Oracle // made by the first stage
	check  gapCheck
	prover *certify.PenalizedNorm
	// faceFailures is the check's failures when the last resort was last tried.
	faceFailures int

	stage    loss.Surrogate      // the oracle's loss
	previous []float64           // the lifted answer of the stage before the last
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
	d.snap()
}

// snap moves onto a kink or a bound each coefficient of the incumbent that rounding alone keeps off it.
func (d *penalizedNormDriver) snap() {
	s := d.fit
	x, squares := slices.Clone(s.best.x), s.form.A.ColumnNorms(nil).Squares
	noise := snapNoise * math.Sqrt(vec.Dot3(x, squares, x))
	for j, v := range x {
		lo, hi := s.form.Penalty.Piece(j, v)
		if reach := noise / math.Sqrt(squares[j]); v-lo < reach {
			x[j] = lo
		} else if hi-v < reach {
			x[j] = hi
		}
	}
	if slices.Equal(x, s.best.x) {
		return
	}
	if value := d.objective(x, s.form.scores(x)); value <= (1+snapShare*s.goal())*s.best.value {
		s.best.replace(x, value)
	}
}

// continueInTemperature minimises the softmax at falling temperatures, until few enough rows
// matter to hand over to the interior-point phase.
func (d *penalizedNormDriver) continueInTemperature() {
	s := d.fit
	// Once the residuals have shrunk to the temperature, the softmax tells no rows apart. If they are
	// few, the interior-point phase then takes them all.
	fewRows := d.loss.Rows.Total <= handOverRows*s.form.A.Cols()
	takesAll := func(t float64) bool { return fewRows && d.loss.Largest(d.scores()) <= 2*t }
	s.meter.enter("softmax")
	for t := s.best.value / (stageRatio * math.Log(2*float64(d.loss.Rows.Total))); t > vec.Eps*s.exactLevel(); t /= stageRatio {
		d.descend(loss.Softmax{Residuals: d.loss.Residuals, T: t}, func(gain float64) bool {
			return gain <= stageAccuracy*t/d.oracle.Value() || takesAll(t)
		})
		if s.ended() {
			return
		}
		if takesAll(t) || t < s.best.value/stageRatio && s.readyForMinimax(d.loss, d.scores(), t) {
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
		if width = min(width, s.best.value) / ratio; s.polish.active && width < leastPolishWidth*s.exactLevel() {
			return
		}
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

// beginStage moves to the loss g, extrapolating from the two stages before it.
func (d *penalizedNormDriver) beginStage(g loss.Surrogate) {
	if d.stage = g; d.oracle == nil {
		d.oracle = d.fit.newOracle(g)
		return
	}
	here := slices.Clone(d.oracle.Center())
	if d.previous == nil {
		d.oracle.SetLoss(g)
	} else {
		// If the minimiser is linear in the smoothing, this is the way to the next one.
		vec.AddScaled(d.previous, here, -1, d.previous)
		vec.Scale(d.previous, 1.0/stageRatio, d.previous)
		d.withFullHessian(func() { d.oracle.Advance(d.previous, 1, 0) })
	}
	d.previous = here
}

// withFullHessian calls do while the oracle has the true Hessian of the stage's loss.
func (d *penalizedNormDriver) withFullHessian(do func()) {
	d.oracle.SetLoss(loss.FullHessian{Surrogate: d.stage, Rows: d.loss.Rows})
	do()
	d.oracle.SetLoss(d.stage)
}

// descend minimises g plus the penalty, until done says so of a step with the given relative gain.
//
// The steps know only the diagonal part of g's Hessian, which is wrong along one direction. A step
// removes the error in all the others, so the next one is along that direction, and a line search
// with the full Hessian then gives it its true length. Where that still zigzags, a search along the sum
// of many steps follows the valley, as in the method of parallel tangents.
func (d *penalizedNormDriver) descend(g loss.Surrogate, done func(gain float64) bool) {
	s := d.fit
	d.beginStage(g)
	o, steps, gain, lastGain := d.oracle, 0, 1.0, 0.0
	var earlier []float64
	rule := func(rule *krylov.Settings, steps int) {
		rule.Tol = min(max(math.Sqrt(gain), tightestForcing), loosestForcing)
		d.check.tighten(rule, steps)
	}
	s.descend(o, rule, func(step trustregion.Step) bool {
		before := o.Value() + step.Decrease
		if steps++; steps%2 == 0 {
			d.withFullHessian(func() { o.Advance(step.Move, math.Inf(1), 0) })
		}
		if steps >= zigzagSteps && steps%longDescent == 0 && s.form.Penalty.Smooth() {
			here := slices.Clone(o.Center())
			if earlier != nil {
				vec.AddScaled(earlier, here, -1, earlier)
				d.withFullHessian(func() { o.Advance(earlier, math.Inf(1), 0) })
			}
			earlier = here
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
	disappoints := func() bool { return !s.converged() && (s.status == Stalled || d.check.failures > 0) }
	if d.interior != nil {
		u := vec.New(d.loss.Rows.Len)
		d.interior.Dual(u)
		enough := (1 - s.goal()) * s.best.value
		err := d.prover.FromMultipliers(s.ctx, s.best.x, u, enough)
		if err == nil && disappoints() {
			err = d.prover.FromCorrectedMultipliers(s.ctx, s.best.x, u, enough)
		}
		return err
	}
	if d.oracle == nil {
		return nil
	}
	x := d.oracle.Center()[:len(s.best.x)]
	err := d.prover.FromGradient(s.ctx, x, d.oracle.Derivatives())
	if err == nil && disappoints() {
		d.withFullHessian(func() { err = d.prover.FromNewton(s.ctx, x, d.oracle.Derivatives()) })
	}
	if err == nil && (s.status == Stalled || d.check.failures > 2*d.faceFailures+1) && !s.confirm() {
		d.faceFailures = d.check.failures
		u := slices.Clone(d.oracle.Derivatives().Gradient)
		if d.boundsOnly() {
			d.loss.Normalize(u)
		}
		err = s.proveOnFace(u)
	}
	return err
}
