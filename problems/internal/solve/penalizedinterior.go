package solve

import (
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems/internal/method/interior"
)

// penalizedPrimalDual is an interior-point method that takes a penalty.
type penalizedPrimalDual interface {
	primalDual
	Purify(dst []float64)
	Dual(u []float64)
}

// interiorPhase closes the gap from the point x. If the quick way stalls, it starts again thoroughly.
//
// No iterate has a coefficient exactly on a kink or a bound, so the incumbent takes only purified
// ones. The best iterate itself serves only where the fit would otherwise end unconverged.
func (d *penalizedNormDriver) interiorPhase(x []float64, smoothing float64, method func(interior.Start) (penalizedPrimalDual, error)) {
	s := d.fit
	s.meter.enter("primal-dual")
	residual := s.form.scores(x)
	vec.AddScaled(residual, residual, -1, d.loss.Targets)
	from := interior.Start{
		A: s.form.A, Penalty: s.form.Penalty, X: slices.Clone(x), Residual: residual, Smoothing: smoothing,
		Precond: s.precond, MayFactorRows: s.space.options.Precond == precond.Auto,
	}
	iterate := newIncumbent(len(x))
	for _, from.Thorough = range []bool{false, true} {
		m, err := method(from)
		if s.check(err); err == nil {
			d.interior = m
			d.followCentralPath(&iterate)
			d.lastResort()
		}
		if s.ended() || s.polish.active {
			break
		}
	}
	if !s.converged() && iterate.value < (1-s.goal()/2)*s.best.value {
		s.form.Penalty.Clamp(iterate.x)
		s.best.update(iterate.x, d.objective(iterate.x, s.form.scores(iterate.x)))
		s.checkExact()
	}
}

func (d *penalizedNormDriver) minimax(from interior.Start) (penalizedPrimalDual, error) {
	return interior.NewMinimax(from)
}

func (d *penalizedNormDriver) leastDeviations(from interior.Start) (penalizedPrimalDual, error) {
	return interior.NewLeastDeviations(from, d.loss.Costs.Tilt()), nil
}

// followCentralPath takes primal-dual steps until the fit ends or they stall, and keeps the best of them
// in iterate.
func (d *penalizedNormDriver) followCentralPath(iterate *incumbent) {
	s, m := d.fit, d.interior
	z, pure := vec.New(d.loss.Rows.Len), vec.New(len(s.best.x))
	d.check = newGapCheck(s)
	for range maxInteriorSteps {
		if s.check(m.Step(s.ctx)); s.ended() {
			return
		}
		s.meter.notePrecond(m.Precond())
		x, r := m.Point()
		vec.AddScaled(z, r, 1, d.loss.Targets)
		value := d.objective(x, z)
		gap := m.Gap() / value
		if math.IsNaN(gap) || s.lostInRounding(x, value) && !s.lostInRounding(s.best.x, value) {
			return
		}
		iterate.update(x, value)
		m.Purify(pure)
		s.form.A.MulSparse(z, pure)
		s.best.update(pure, d.objective(pure, z))
		estimate := gap + max(0, 1-value/s.best.value)
		d.check.consider(estimate, d.certify)
		if s.closeIteration(); s.ended() || estimate < overshoot*s.aim() || gap < vec.Eps {
			return
		}
	}
}

// lastResort proves what it can from the multipliers of a method that has stalled.
func (d *penalizedNormDriver) lastResort() {
	s := d.fit
	if s.ended() || s.polish.active {
		return
	}
	u := vec.New(d.loss.Rows.Len)
	d.interior.Dual(u)
	s.check(s.proveOnFace(u))
	if s.confirm() {
		s.end(Converged)
	}
}
