package solve

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

// memory is how many solutions the next one is extrapolated from. A cubic gains nothing
// over a parabola.
const memory = 3

// Path is a sequence of fits of one problem, each of which starts from those before it.
type Path struct {
	space   *Workspace
	problem *Problem
	start   *Coefficients // of the first fit
	precond *precond.Preconditioner
	zero    float64 // the objective that counts as 0
	carried carried
	history []solution // the last few, latest first

	covariance   *covariance // nil unless the fits can do without the rows
	triedMoments bool
	passesBefore float64 // in the workspace's tally, when the path began
}

// solution is a fit's x in the solver's coordinates, and the logarithm of its penalty.
type solution struct {
	x  []float64
	at float64
}

// Path begins a sequence of fits of p. The start may be nil.
func (w *Workspace) Path(p *Problem, start *Coefficients) *Path {
	return &Path{space: w, problem: p, start: start, zero: p.Exact.level(ExactResidual), passesBefore: w.a.Tally().Passes}
}

// Fit fits the next penalty.
func (p *Path) Fit(ctx context.Context, strength penalty.Strength) (*Result, error) {
	if p.space.since.IsZero() {
		p.space.since = time.Now()
	}
	s, err := p.space.newState(p.problem, strength, p.zero, p.start)
	if err != nil {
		return nil, err
	}
	at := math.Log(strength.L1 + strength.L2)
	if len(p.history) > 0 {
		s.warm = true
		p.predict(s.best.x, at, s.penalty)
	}
	s.carried = &p.carried
	p.considerCovariance(s)
	if p.precond != nil && s.penalty.Smooth() {
		s.precond = p.precond
	}
	res, err := s.run(ctx)
	if err != nil {
		return nil, err
	}
	if p.start, p.precond = nil, s.precond; s.form.basis != nil {
		p.precond = nil
	}
	x, _ := s.form.toWorkspace(s.best.x)
	p.history = slices.Insert(p.history[:min(len(p.history), memory-1)], 0, solution{x, at})
	return res, nil
}

// predict extrapolates x to the given penalty, by the polynomial through the history. It uses
// only as much of the history as leads there in steps of like size.
func (p *Path) predict(x []float64, at float64, h penalty.Separable) {
	lasso := !h.Smooth()
	history, ahead := p.history[:1], at-p.history[0].at
	for n := 1; n < len(p.history) && math.Abs(ahead) < 1.5; n++ {
		if ratio := ahead / (p.history[n-1].at - p.history[n].at); !(ratio > 0.5 && ratio < 2) || lasso && n == 2 {
			break
		}
		history = p.history[:n+1]
	}
	if lasso && p.solvesExactly() {
		history = history[:1]
	}
	variable := func(logarithm float64) float64 { return logarithm }
	if h.Ridge == nil && loss.Quadratic(p.problem.Loss) { // that path is piecewise linear in the penalty itself
		variable = func(logarithm float64) float64 { return math.Exp(logarithm - at) }
	}
	clear(x)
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
}

// solvesExactly reports whether one proximal step is likely to reach the minimiser from anywhere, since
// the loss is quadratic and the face small enough to factor. Staying put then saves the passes that a
// new gradient would take.
func (p *Path) solvesExactly() bool {
	const smallFace = 1000
	return loss.Quadratic(p.problem.Loss) && min(p.space.a.Cols(), p.space.rows.Total) <= smallFace
}
