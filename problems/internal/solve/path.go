package solve

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/problems/internal/method"
	"github.com/msbacon/msbacon-sparse/problems/internal/reform"
)

// memory is how many solutions the next one is extrapolated from. A cubic gains nothing
// over a parabola.
const memory = 3

// farStep is the change in the logarithm of the penalty beyond which the solutions so far say little of the next.
const farStep = 1.5

// Path is a sequence of fits of one problem, each of which starts from those before it.
type Path struct {
	space   *Workspace
	problem *Problem
	exact   form.ExactFit
	start   *Coefficients // That of the first fit, or nil.
	history []solution    // The last few, the latest first.

	tools        tools
	triedMoments bool
	passesBefore float64 // The workspace's tally when the path began.
}

// solution is a fit's x in the solver's coordinates, and the logarithm of its penalty.
type solution struct {
	x  []float64
	at float64
	// settled says that the fit has converged to finite coefficients.
	settled bool
}

// Path begins a sequence of fits of p. The start may be nil.
func (w *Workspace) Path(p *Problem, start *Coefficients) *Path {
	return &Path{space: w, problem: p, start: start, exact: p.Exact.Over(w.rows), passesBefore: w.a.Tally().Passes}
}

// Fit fits the next penalty.
func (p *Path) Fit(ctx context.Context, strength penalty.Strength) (*Result, error) {
	w := p.space
	if w.since.IsZero() {
		w.since = time.Now()
	}
	if limit := w.options.TimeLimit; limit > 0 {
		limited, cancel := context.WithDeadline(ctx, w.since.Add(limit))
		defer cancel()
		ctx = limited
	}
	ctx = w.rows.Agree(ctx)

	f := p.newFit(ctx, strength)
	at := math.Log(strength.L1 + strength.L2)
	from, err := p.firstPoint(f, at)
	if err != nil {
		return nil, err
	}
	if err := p.equip(ctx, f, from); err != nil {
		return nil, err
	}
	basis := reform.Basis{Mean: w.basis.Mean, Budget: f.factorBudget(), Spent: f.meter.work}
	list := reformulations(f.form, f.traits(ctx, f.form), basis, p.problem.Spread)
	outcome := f.through(ctx, reform.Task{Form: f.form, From: from}, list)
	if f.err != nil {
		return nil, f.err
	}
	res, err := f.result(ctx, outcome)
	if err != nil {
		return nil, err
	}

	x, _ := outcome.Form.ToUser(outcome.X)
	latest := solution{x, at, res.Status == Converged && !outcome.Diverges}
	p.history = slices.Insert(p.history[:min(len(p.history), memory-1)], 0, latest)
	w.reported = w.reported.plus(1, res.Summary.Stats)
	w.since = time.Time{}
	return res, nil
}

// firstPoint returns the start of a fit whose penalty has the given logarithm.
func (p *Path) firstPoint(f *fit, at float64) (form.Point, error) {
	if len(p.history) > 0 {
		// A check costs two passes, so only a start that may be far off gets one.
		x, last := p.predict(at, f.form.Penalty), p.history[0]
		if last.settled && math.Abs(at-last.at) < farStep || helps(f.form, x) {
			return form.Point{X: x, Warm: true}, nil
		}
		p.history, p.start = nil, nil
		return coldStart(f.form), nil
	}
	if p.start == nil {
		return coldStart(f.form), nil
	}
	from, err := p.space.startAt(p.problem, f.form, *p.start)
	if err != nil || f.options.Paper || helps(f.form, from.X) {
		return from, err
	}
	f.warn("the start was worse than no model, so it was ignored")
	return coldStart(f.form), nil
}

// equip makes the tools that the path lacks for a fit.
func (p *Path) equip(ctx context.Context, f *fit, from form.Point) (err error) {
	spent := f.meter.tally.Passes - p.passesBefore
	if !p.triedMoments && momentsWouldPay(f.form, from, f.traits(ctx, f.form), spent) {
		p.tools.moments = method.NewMoments(f.form, from.X)
		p.triedMoments = true
	}
	kind := f.options.Precond
	if f.rows.Shared() && (kind == precond.Sparse || kind == precond.Incomplete) {
		f.warn(fmt.Sprintf("the %v factor needs all the rows in one process, so another was chosen", kind))
		kind = precond.Auto
	}
	if p.tools.methods == nil {
		p.tools.methods, err = method.NewWorkspace(f.form.A, kind)
	}
	return err
}

// predict extrapolates the solution to the given penalty, by the polynomial through the history. It uses
// only as much of the history as leads there in steps of like size.
func (p *Path) predict(at float64, h penalty.Separable) []float64 {
	lasso := !h.Smooth()
	history, ahead := p.history[:1], at-p.history[0].at
	for n := 1; n < len(p.history) && math.Abs(ahead) < farStep; n++ {
		if ratio := ahead / (p.history[n-1].at - p.history[n].at); !(ratio > 0.5 && ratio < 2) || lasso && n == 2 {
			break
		}
		history = p.history[:n+1]
	}
	if lasso && p.solvesExactly() {
		history = history[:1]
	}
	variable := func(logarithm float64) float64 { return logarithm }
	if h.Ridge == nil && loss.Quadratic(p.problem.Loss) { // That path is piecewise linear in the penalty itself.
		variable = func(logarithm float64) float64 { return math.Exp(logarithm - at) }
	}
	x := vec.New(len(history[0].x))
	for i, s := range history {
		weight := 1.0
		for j, other := range history {
			if j != i {
				weight *= (variable(at) - variable(other.at)) / (variable(s.at) - variable(other.at))
			}
		}
		vec.AddScaled(x, x, weight, s.x)
	}
	for j := 0; j < len(x) && lasso; j++ {
		if last := history[0].x[j]; x[j] != last {
			lo, hi := h.Piece(j, last)
			x[j] = min(max(x[j], lo), hi)
		}
	}
	return x
}

// solvesExactly reports whether one proximal step is likely to reach the minimiser from anywhere, since
// the loss is quadratic and the face small enough to factor. Staying put then saves the passes that a
// new gradient would take.
func (p *Path) solvesExactly() bool {
	const smallFace = 1000
	return loss.Quadratic(p.problem.Loss) && min(p.space.a.Cols(), p.space.rows.Total) <= smallFace
}
