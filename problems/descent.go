package problems

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/msbacon/msbacon-sparse/internal/vec"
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
	// grace is the time allowed for a last certificate after the context has ended.
	grace = 300 * time.Millisecond
)

// newOracle returns the ball oracle of a smooth loss, centred at the best point.
func (r *run) newOracle(g trustregion.Loss) *trustregion.Oracle {
	f := trustregion.Objective{A: (*sparse.Operator)(r.a), Loss: g, Ridge: r.ridge, Precond: r.precond}
	return trustregion.NewOracle(f, r.best.x)
}

// scoresAt returns the Ax of the oracle's centre.
func (r *run) scoresAt(o *trustregion.Oracle) []float64 { return o.Center()[r.a.Cols():] }

// descend runs MS-BACON until visit says that the stage is done, and then returns
// nil. Otherwise it returns what ended the fit, or [msbacon.ErrStalled].
func (r *run) descend(o *trustregion.Oracle, s msbacon.Schedule, visit func(trustregion.Step) (done bool, err error)) error {
	var end error
	r.streak = 0
	watch := watchdog{value: o.Value(), gap: 1, opening: o.Value(), openingGap: 1, gain: math.Inf(1)}
	err := msbacon.Minimize(r.ctx, o, s, func(it *msbacon.Iteration) bool {
		r.streak++
		done, err := visit(it.Step)
		if end = errors.Join(err, r.count()); end == nil && !done && watch.stalled(o.Value(), r.gapAt(r.best.value)) {
			end = msbacon.ErrStalled
		}
		return end == nil && !done
	})
	return errors.Join(err, end)
}

// watchdog tells when a descent has stopped getting anywhere.
type watchdog struct {
	value, gap          float64 // at the last step
	opening, openingGap float64 // at the start of the window
	gain                float64 // of the last window
	idle, steps         int
}

func (w *watchdog) stalled(value, gap float64) bool {
	if w.idle++; w.value-value > 16*vec.Eps*math.Abs(value) || gap < 0.9*w.gap {
		w.idle = 0
	}
	w.value, w.gap = value, gap
	if w.steps++; w.steps%window != 0 {
		return w.idle >= idleSteps
	}
	gain := w.opening - value
	crawls := !(gain > 0 && gain < w.gain/2) && !(gap < w.openingGap/2)
	w.opening, w.openingGap, w.gain = value, gap, gain
	return crawls
}

// conclude makes a last attempt at a bound when a fit ends without one good enough,
// and passes on the error that ended it.
func (r *run) conclude(end error, certify func() error) error {
	if status, err := statusOf(end); err != nil || status == Converged || status == Separable {
		return end
	}
	if r.ctx.Err() != nil {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(r.ctx), grace)
		defer cancel()
		r.ctx = r.set.Agree(ctx)
	}
	_ = certify() // if it fails, the last bound stands
	return end
}
