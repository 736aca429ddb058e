package solve

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// memory is how many solutions the next one is extrapolated from. A cubic gains nothing
// over a parabola.
const memory = 3

// Strongest returns the lasso at which the first column enters, or the ridge that matches the
// curvature of the stiffest column, at the model with no columns. It has the proportions of mix.
func (w *Workspace) Strongest(p *Problem, mix penalty.Strength) penalty.Strength {
	n := w.a.Rows().Len
	d := trustregion.Derivatives{Gradient: vec.New(n), Diagonal: vec.New(n)}
	p.Loss.(loss.Smooth).Eval(&d, w.nullScores(p))
	gradient, curvature := vec.New(w.a.Cols()), vec.New(w.a.Cols())
	w.a.MulTransDiagonal(gradient, curvature, d.Gradient, d.Diagonal)
	var steepest, stiffest float64
	for j := range w.coefficients() {
		scale := w.scaleOf(j)
		steepest, stiffest = max(steepest, math.Abs(gradient[j])/scale), max(stiffest, curvature[j]/scale/scale)
	}
	if mix.L1 > 0 {
		steepest = cmp.Or(steepest, 1)
		return penalty.Strength{L1: steepest, L2: steepest * mix.L2 / mix.L1}
	}
	return penalty.Strength{L2: cmp.Or(stiffest, 1)}
}

// Path is a sequence of fits of one problem, each of which starts from those before it.
type Path struct {
	space   *Workspace
	problem *Problem
	start   *Coefficients // of the first fit
	precond *precond.Preconditioner
	history []solution // the last few, latest first
}

// solution is a fit's x in the solver's coordinates, and the logarithm of its penalty.
type solution struct {
	x  []float64
	at float64
}

// Path begins a sequence of fits of p. The start may be nil.
func (w *Workspace) Path(p *Problem, start *Coefficients) *Path {
	return &Path{space: w, problem: p, start: start}
}

// Fit fits the next penalty.
func (p *Path) Fit(ctx context.Context, strength penalty.Strength) (*Result, error) {
	s, err := p.space.newState(p.problem, strength, p.start)
	if err != nil {
		return nil, err
	}
	at := math.Log(strength.L1 + strength.L2)
	if len(p.history) > 0 {
		s.warm = true
		p.predict(s.best.x, at, strength.L1 > 0)
	}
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
func (p *Path) predict(x []float64, at float64, lasso bool) {
	history, ahead := p.history[:1], at-p.history[0].at
	for n := 1; n < len(p.history) && math.Abs(ahead) < 1.5; n++ {
		if ratio := ahead / (p.history[n-1].at - p.history[n].at); !(ratio > 0.5 && ratio < 2) || lasso && n == 2 {
			break
		}
		history = p.history[:n+1]
	}
	clear(x)
	for i, s := range history {
		weight := 1.0
		for j, other := range history {
			if j != i {
				weight *= (at - other.at) / (s.at - other.at)
			}
		}
		vec.AddScaled(x, x, weight, s.x)
	}
	for j, last := range history[0].x {
		if lasso && x[j]*last <= 0 {
			x[j] = 0
		}
	}
}
