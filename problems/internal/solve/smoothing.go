package solve

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/problems/internal/method/interior"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

const (
	// The interior-point phase takes over when its working set would be this share of the rows, or
	// this many rows for each column, or else at this temperature relative to the norm.
	handOverShare, handOverRows, handOverTemperature = 1.0 / 12, 2, 1e-3
	// smallBias is the share of the goal below which smoothing need not be reduced further.
	smallBias = 0.7
)

// continueInTemperature minimises the softmax at falling temperatures, until few enough rows
// matter to hand over to the interior-point phase.
func (d *normDriver) continueInTemperature() {
	s, n := d.fit, float64(d.loss.Rows.Total)
	s.meter.enter("softmax")
	for t := s.best.value / (stageRatio * math.Log(2*n)); t > vec.Eps*s.exactLevel(); t /= stageRatio {
		d.beginStage(loss.Softmax{Residuals: d.loss.Residuals, T: t})
		if d.minimizeSmoothed(1, func(float64) float64 { return t / d.oracle.Value() }); s.ended() {
			return
		}
		width := interior.Reach * t
		if width > 2*s.best.value {
			continue // the residuals have shrunk to the temperature
		}
		if s.readyForMinimax(d.loss, d.scores(), t) {
			d.interiorPhase(t, d.minimax)
			return
		}
	}
}

// readyForMinimax reports whether the interior-point phase should take over from the scores z, which
// minimise the softmax at the temperature t.
func (s *state) readyForMinimax(g *loss.Norm, z []float64, t float64) bool {
	few := max(handOverShare*float64(g.Rows.Total), handOverRows*float64(s.form.A.Cols()))
	return g.CountNearTop(z, interior.Reach*t) <= few || t < handOverTemperature*s.best.value
}

// continueInWidth reaches a p below 2 by rounding the norm ever less. If linear, p is as good as
// 1, and the interior-point phase takes over after the first stage.
func (d *normDriver) continueInWidth(linear bool) {
	s, g := d.fit, d.loss
	s.meter.enter("smoothing")
	typical := func() float64 { return s.best.value / math.Pow(float64(g.Rows.Total), 1/g.P) }
	for width := typical() / stageRatio; width > vec.Eps*typical(); width = min(width, typical()) / stageRatio {
		d.beginStage(loss.RoundedNorm{Residuals: g.Residuals, P: g.P, Width: width, Tilt: g.Costs.Tilt()})
		if d.minimizeSmoothed(2, func(bias float64) float64 { return bias }); s.ended() {
			return
		}
		if linear && width < typical() {
			d.interiorPhase(width, d.leastDeviations)
			return
		}
	}
}

// minimizeSmoothed minimises a smoothed norm, raised to the given power, until a step gains little
// against the relative resolution that the smoothing allows. If the gap that the
// smoothing leaves, its bias, is within the goal, it goes on to prove it.
func (d *normDriver) minimizeSmoothed(power float64, resolution func(bias float64) float64) {
	d.fit.polish.patience = smoothingPatience
	d.descend(func(step trustregion.Step) bool {
		d.record()
		gain, bias := step.Decrease/(power*d.oracle.Value()), d.complementarity(d.oracle.Derivatives().Gradient)
		if bias > smallBias*d.fit.aim() {
			d.check.consider(math.Inf(1), d.certify)
			return gain <= stageAccuracy*resolution(bias)
		}
		d.considerBound(step, gain)
		return false
	})
}
