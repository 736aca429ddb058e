package method

import (
	"context"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// Newton minimises a smooth loss with any penalty, by trust-region or proximal Newton steps in the Monteiro-Svaiter loop.
type Newton struct{}

// smoothDescent is a descent on a smooth loss.
type smoothDescent struct {
	descent
	loss loss.Smooth
	// mayRecede says that some coefficient other than the intercept can grow without bound at no cost.
	mayRecede bool
}

// startSmooth centres the oracle at the start, and reports it.
func startSmooth(r run, from form.Point, name string) (*smoothDescent, error) {
	d := &smoothDescent{descent: descent{run: r}, loss: r.form.Loss.(loss.Smooth), mayRecede: r.form.Receding() != nil}
	d.oracle, _ = r.workspace.oracleAt(r.form, d.loss, r.form.Start(from))
	if !vec.Finite(d.oracle.Value()) {
		return nil, ErrOverflow
	}
	d.report(&Iterate{Stage: name, X: d.x(), Value: d.oracle.Value(), Latest: true, Offers: offer(AtEnd, nil, d.gradient)})
	return d, nil
}

func (Newton) Run(ctx context.Context, f form.Form, w *Workspace, from form.Point, visit Visitor) (form.Point, error) {
	name := "descent"
	if !f.Penalty.Smooth() {
		name = "proximal Newton"
	}
	d, err := startSmooth(run{form: f, workspace: w, visit: visit}, from, name)
	if err != nil {
		return from, err
	}
	if !from.Warm {
		if err := d.approach(ctx, name); err != nil {
			return from, err
		}
	}
	switch {
	case d.request.Stop:
	case f.Penalty.Absent():
		err = d.descend(ctx, d.freeStage(name))
	case f.Penalty.Smooth():
		err = d.descend(ctx, d.ridgeStage(name))
	default:
		err = d.descend(ctx, d.proximalStage(name, from.Warm))
	}
	return d.point(), err
}

// approach roughly minimises the easier losses, if any, that lead to this one.
func (d *smoothDescent) approach(ctx context.Context, name string) error {
	easier := loss.Continuation(d.loss, d.scores(), stageRatio)
	if len(easier) == 0 {
		return nil
	}
	defer d.oracle.SetLoss(d.loss)
	resolution := 1.0
	for _, g := range easier {
		resolution /= stageRatio
		d.oracle.SetLoss(g)
		err := d.descend(ctx, stage{name, d.tighten, func(step trustregion.Step, it *Iterate) bool {
			it.Value, it.Pace = d.form.Objective(d.x(), d.scores()), Uneven
			return step.Decrease <= stageAccuracy*resolution*resolution*d.oracle.Value()
		}})
		if err != nil || d.request.Stop {
			return err
		}
	}
	return nil
}

// describe completes an iterate at the oracle's centre, to which the step has led.
func (d *smoothDescent) describe(it *Iterate, step trustregion.Step) {
	it.Value, it.Latest = d.oracle.Value(), true
	if !d.mayRecede {
		return
	}
	it.Diverges = step.Move != nil && d.loss.Diverges(step.Move[len(d.x()):])
	// The part of the centre that can grow at no cost has to separate the classes by itself.
	h := d.form.Penalty
	it.Separates = d.loss.Separates(d.scores()) && (h.Absent() || d.loss.Separates(d.form.Scores(h.Recession(d.x()))))
}

// freeStage minimises the loss alone. A Newton step gains about the gap that it started from.
func (d *smoothDescent) freeStage(name string) stage {
	return stage{name, d.tighten, func(step trustregion.Step, it *Iterate) bool {
		d.describe(it, step)
		it.Offers = offer(IfNear, known(step.Decrease/d.oracle.Value()), d.gradient)
		return false
	}}
}
