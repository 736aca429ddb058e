package method

import (
	"context"
	"errors"
	"slices"

	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/msbacon"
	"github.com/msbacon/msbacon-sparse/problems/internal/dual"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

const (
	// stageRatio is the factor in p, δ or the smoothing between the stages of a continuation.
	// A few Newton steps bridge it.
	stageRatio = 4
	// stageAccuracy ends such a stage when a step gains this share of the stage's own
	// resolution: the norm over p, or the temperature.
	stageAccuracy = 0.05
	// A proximal step reduces its model's distance to optimality by a factor between these, as the
	// forcing term of an inexact Newton method does.
	loosestForcing, tightestForcing = 0.4, 1e-10
	// maxTightening takes CG from a few steps to about six digits.
	maxTightening = 4
	// longDescent is more iterations than a stage needs when its steps are good.
	longDescent = 20
	// polishTol is the residual at which CG stops while a fit is polished. Each Newton step then gains as many digits.
	polishTol = 1e-8
)

// descent is a run that drives a ball oracle by the Monteiro-Svaiter loop.
type descent struct {
	run
	oracle *trustregion.Oracle
	steps  int // Those of the stage at hand.
}

// x returns the oracle's centre, and scores its Ax.
func (d *descent) x() []float64      { return d.oracle.Center()[:d.form.A.Cols()] }
func (d *descent) scores() []float64 { return d.oracle.Center()[d.form.A.Cols():] }

// point returns the oracle's centre as a start for another method.
func (d *descent) point() form.Point {
	return form.Point{X: slices.Clone(d.x()), Scores: d.scores(), Warm: true}
}

// gradient returns the loss's gradient at the oracle's centre as an estimate of the dual solution.
func (d *descent) gradient() dual.Estimate {
	at := d.oracle.Derivatives()
	return dual.Estimate{U: at.Gradient, X: d.x(), Scores: d.scores(), Curvature: at.Diagonal}
}

// A stage is the minimisation of the oracle's loss as it stands.
type stage struct {
	name string
	// rule adjusts CG's stopping rules before each step.
	rule func(*krylov.Settings)
	// after completes the iterate that a step has led to, and reports whether the stage is done. The step may be empty.
	after func(step trustregion.Step, it *Iterate) (done bool)
}

// descend runs the loop until the stage is done or has stalled, or the method is to stop.
func (d *descent) descend(ctx context.Context, s stage) error {
	d.steps = 0
	if d.request.Stop || !d.report(&Iterate{Stage: s.name, Merit: d.oracle.Value()}) {
		return nil
	}
	schedule := msbacon.Adaptive{Rule: func(rule *krylov.Settings) {
		s.rule(rule)
		if d.request.Polishing {
			*rule = krylov.Settings{Tol: polishTol, MaxIter: d.request.CGSteps}
		}
	}}
	reported := d.oracle.Value()
	reportCenter := func(step trustregion.Step, it *Iterate) (more bool) {
		done := s.after(step, it)
		reported = d.oracle.Value()
		it.X, it.Merit = d.x(), reported
		return d.report(it) && !done && !d.request.Stalled
	}
	err := msbacon.Minimize(ctx, d.oracle, schedule, func(last *msbacon.Iteration) bool {
		d.steps++
		return reportCenter(last.Step, &Iterate{Stage: s.name, Step: true})
	})
	if !errors.Is(err, msbacon.ErrStalled) {
		return err
	}
	if d.oracle.Value() < reported {
		// The search for the ball's centre has gone all the way, and has left the step nothing to do.
		reportCenter(trustregion.Step{}, &Iterate{Stage: s.name})
	}
	return nil
}

// tighten makes CG more exact after each setback, and as a stage drags on. The usual cause of both is a direction that
// truncated solves do not reach.
func (d *descent) tighten(rule *krylov.Settings) {
	tightenBy(rule, d.request.Setbacks+d.steps/longDescent)
}

func tightenBy(rule *krylov.Settings, times int) {
	for range min(times, maxTightening) {
		rule.Eta /= 4
		rule.Tol /= 10
	}
}

// forcing returns the nearest tolerance that a proximal step may have.
func forcing(tol float64) float64 { return min(max(tol, tightestForcing), loosestForcing) }
