package solve

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/msbacon"
	"github.com/msbacon/msbacon-sparse/sparse"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

const (
	// idleSteps is how many steps in a row may gain nothing above rounding.
	idleSteps = 8
	// window is a run of steps that has to halve either the gap or the gain of the run
	// before it. A descent that does neither would take for ever.
	window = 300
	// stageRatio is the factor in p, δ or the smoothing between the stages of a continuation.
	// A few Newton steps bridge it.
	stageRatio = 4
	// stageAccuracy ends such a stage when a step gains this share of the stage's own
	// resolution: the norm over p, or the temperature.
	stageAccuracy = 0.05
)

// newOracle returns the ball oracle of a smooth loss with the penalty, centred at the incumbent.
func (s *state) newOracle(g trustregion.Loss) *trustregion.Oracle {
	h := s.form.Penalty
	f := trustregion.Objective{A: (*sparse.Operator)(s.form.A), Loss: g, Ridge: h.Ridge, Lasso: h.Lasso, Lower: h.Lower, Upper: h.Upper, Precond: s.precond}
	return trustregion.NewOracle(f, s.best.x)
}

// scoresAt returns the Ax of the oracle's centre.
func (s *state) scoresAt(o *trustregion.Oracle) []float64 {
	return o.Center()[len(o.Center())-s.form.A.Rows().Len:]
}

// descend runs MS-BACON until visit says that the stage is done, and then returns true. It
// returns false if the descent stalls or the fit ends. rule adjusts CG's stopping rules, given
// the number of steps so far.
func (s *state) descend(o *trustregion.Oracle, rule func(*krylov.Settings, int), visit func(trustregion.Step) (done bool)) (done bool) {
	watch := stallTest{value: o.Value(), gap: 1, opening: o.Value(), openingGap: 1, gain: math.Inf(1)}
	schedule := msbacon.Adaptive{Rule: func(settings *krylov.Settings) {
		rule(settings, watch.steps)
		s.tightenForPolishing(settings)
	}}
	s.check(msbacon.Minimize(s.ctx, o, schedule, func(it *msbacon.Iteration) bool {
		done = visit(it.Step)
		s.closeIteration()
		return !done && !s.ended() && watch.advances(o.Value(), s.gap())
	}))
	return done && !s.ended()
}

// stallTest tells when a descent has stopped getting anywhere.
type stallTest struct {
	value, gap          float64 // at the last step
	opening, openingGap float64 // at the start of the window
	gain                float64 // of the last window
	idle, steps         int
}

// advances records a step, and reports whether the descent is still making progress.
func (w *stallTest) advances(value, gap float64) bool {
	if w.idle++; w.value-value > 16*vec.Eps*math.Abs(value) || gap < 0.9*w.gap {
		w.idle = 0
	}
	w.value, w.gap = value, gap
	if w.steps++; w.steps%window != 0 {
		return w.idle < idleSteps
	}
	gain := w.opening - value
	converges := gain > 0 && gain < w.gain/2 || gap < w.openingGap/2
	w.opening, w.openingGap, w.gain = value, gap, gain
	return converges
}
