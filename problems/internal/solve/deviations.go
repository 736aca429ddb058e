package solve

import (
	"math"

	"github.com/msbacon/msbacon-sparse/problems/internal/method/interior"
)

const (
	// interiorPasses is about what the interior-point method takes for least deviations.
	interiorPasses = 100
	// smoothedPatience is how many smoothed steps in a row may fail to halve the gap.
	smoothedPatience = 8
)

// minimizeDeviations minimises the ℓ1 norm or quantile loss. Newton's method on the smoothed loss is by far the
// faster on a tall matrix. The interior-point method takes the others. It reaches full precision, so it also takes a
// fit that is to be polished, and one on which Newton's method has stalled.
func (d *normDriver) minimizeDeviations() {
	if s := d.fit; interior.Tall(s.form.A) && !s.mayPolish(interiorPasses) {
		s.polish.unwanted = true
		if d.followSmoothedPath(); s.ended() {
			return
		}
		s.polish.unwanted, d.fromInterior = false, nil
	}
	d.continueInWidth(true)
}

// followSmoothedPath takes primal-dual Newton steps until the fit ends or they stall.
func (d *normDriver) followSmoothedPath() {
	s := d.fit
	s.meter.enter("smoothing")
	typical := s.best.value / float64(d.loss.Rows.Total)
	m, check := interior.NewSmoothedDeviations(d.start(typical/2), d.loss.Costs.Tilt()), newGapCheck(s)
	least := math.Inf(1)
	for idle := 0; idle < smoothedPatience; idle++ {
		if s.check(m.Step(s.ctx, check.level)); s.ended() {
			return
		}
		s.meter.notePrecond(m.Precond())
		x, value := m.Point()
		if !(value >= 0) || s.lostInRounding(x, value) {
			return
		}
		s.best.update(x, value)
		d.fromInterior = func() error { return d.prover.FromMultipliers(s.ctx, s.best.x, m.Dual) }
		check.consider(m.Gap()/value, d.certify)
		if s.closeIteration(); s.ended() {
			return
		}
		if progress := m.Bias() * m.Gap(); progress < least/2 {
			least, idle = progress, -1
		}
	}
}
