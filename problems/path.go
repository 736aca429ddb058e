package problems

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

const (
	defaultCount = 20
	// maxCount is far more points than any curve needs.
	maxCount = 10000
	// The default ratios of the weakest penalty to the strongest. A lasso admits most
	// columns within three decades; a ridge takes longer to stop mattering.
	lassoRatio, ridgeRatio = 1e-3, 1e-5
	// memory is how many solutions the next one is extrapolated from. A cubic gains nothing
	// over a parabola.
	memory = 3
)

// Grid is a sequence of penalties. The zero value is 20 of them that fall evenly in the
// logarithm from one that leaves almost no model. They keep the proportion between the
// problem's own L1 and L2, and are a ridge if both are 0.
type Grid struct {
	// Penalties, if not nil, is the sequence itself. Strongest first is fastest.
	Penalties []Penalty
	// Count is the number of penalties. Zero means 20.
	Count int
	// Ratio is the weakest over the strongest. Zero means 1e-3 with L1, and else 1e-5.
	Ratio float64
}

// Path fits p with each penalty of the grid in place of its own. Each fit starts from those
// before it, and has its own proof and its own limits on iterations and time. The sequence
// ends after an error, or after the fit in which ctx ends.
func Path(ctx context.Context, a mat.Matrix, p Problem, grid Grid, settings *Settings) iter.Seq2[*Result, error] {
	return func(yield func(*Result, error) bool) {
		s, penalties, err := newPath(a, p, grid, settings)
		if err != nil {
			yield(nil, err)
			return
		}
		w := walk{setup: s, task: s.task}
		for _, penalty := range penalties {
			if res, _, err := w.step(ctx, penalty); !yield(res, err) || err != nil || res.Status != Converged && s.ended(ctx) != nil {
				return
			}
		}
	}
}

// ended returns the error of a context that has ended on any process.
func (s *setup) ended(ctx context.Context) error { return s.set.Agree(ctx).Err() }

func newPath(a mat.Matrix, p Problem, g Grid, settings *Settings) (*setup, []Penalty, error) {
	switch {
	case g.Penalties != nil && (len(g.Penalties) == 0 || g.Count != 0 || g.Ratio != 0):
		return nil, nil, errors.New("problems: a Grid's Penalties must not be empty, and exclude Count and Ratio")
	case g.Count < 0 || g.Count > maxCount || !(g.Ratio >= 0 && g.Ratio < 1):
		return nil, nil, fmt.Errorf("problems: a Grid has Count %d and Ratio %v, want at most %d and below 1", g.Count, g.Ratio, maxCount)
	case p != nil && p.statement().penalty == nil:
		return nil, nil, fmt.Errorf("problems: %T takes no penalty, so it has no path", p)
	case settings != nil && settings.Schedule == Paper:
		return nil, nil, errors.New("problems: a path needs the adaptive schedule")
	}
	for _, penalty := range g.Penalties {
		if err := penalty.check(); err != nil {
			return nil, nil, err
		}
	}
	s, err := newSetup(a, p, settings)
	if err != nil || g.Penalties != nil {
		return s, g.Penalties, err
	}
	top, ratio, count := s.strongestPenalty(), ridgeRatio, cmp.Or(g.Count, defaultCount)
	if top.L1 > 0 {
		ratio = lassoRatio
	}
	penalties := make([]Penalty, count)
	for k := range penalties {
		factor := math.Pow(cmp.Or(g.Ratio, ratio), float64(k)/float64(max(count-1, 1)))
		penalties[k] = Penalty{factor * top.L1, factor * top.L2}
	}
	return s, penalties, top.check()
}

// strongestPenalty returns the lasso at which the first column enters, or the ridge that
// matches the curvature of the stiffest column, at the model with no columns.
func (s *setup) strongestPenalty() Penalty {
	g, n, outputs := s.task.loss.(smoothLoss), s.a.Rows().Len, s.task.outputs
	d := trustregion.Derivatives{Gradient: vec.New(n), Diagonal: vec.New(n)}
	g.Eval(&d, s.nullScores(s.task))
	gradient, curvature := vec.New(s.a.Cols()), vec.New(s.a.Cols())
	s.a.MulTransDiagonal(gradient, curvature, d.Gradient, d.Diagonal)
	var slope, stiffness float64
	for j := range len(s.basis.Source) * outputs {
		scale := s.basis.ScaleOf(j / outputs)
		slope, stiffness = max(slope, math.Abs(gradient[j])/scale), max(stiffness, curvature[j]/scale/scale)
	}
	if s.penalty.L1 > 0 {
		slope = cmp.Or(slope, 1)
		return Penalty{slope, slope * s.penalty.L2 / s.penalty.L1}
	}
	return Penalty{L2: cmp.Or(stiffness, 1)}
}

// walk is the state of a path.
type walk struct {
	*setup
	task    *task
	precond *precond.Preconditioner
	trail   []solution // the last few, latest first
}

// solution is a fit's x in the solver's coordinates, and the logarithm of its penalty.
type solution struct {
	x  []float64
	at float64
}

// step fits the next penalty, and returns the scores too.
func (w *walk) step(ctx context.Context, p Penalty) (*Result, []float64, error) {
	start := w.Start
	if len(w.trail) > 0 {
		start = nil // the fits before this one take its place
	}
	r, err := w.newRun(w.task, p, start)
	if err != nil {
		return nil, nil, err
	}
	at := math.Log(p.L1 + p.L2)
	if len(w.trail) > 0 {
		r.warm = true
		if w.predict(r.best.x, at, p.L1 > 0); p.L1 == 0 && w.precond != nil {
			r.precond = w.precond
		}
	}
	res, err := r.solve(ctx)
	if err != nil {
		return nil, nil, err
	}
	if w.precond = r.precond; p.L1 > 0 {
		w.precond = nil // it belongs to an active set
	}
	w.trail = slices.Insert(w.trail[:min(len(w.trail), memory-1)], 0, solution{r.best.x, at})
	return res, r.lastScores, nil
}

// predict extrapolates x to the given penalty, by the polynomial through the trail. It uses
// only as much of the trail as leads there in steps of like size.
func (w *walk) predict(x []float64, at float64, lasso bool) {
	trail, ahead := w.trail[:1], at-w.trail[0].at
	for n := 1; n < len(w.trail) && math.Abs(ahead) < 1.5; n++ {
		if ratio := ahead / (w.trail[n-1].at - w.trail[n].at); !(ratio > 0.5 && ratio < 2) || lasso && n == 2 {
			break
		}
		trail = w.trail[:n+1]
	}
	clear(x)
	for i, s := range trail {
		weight := 1.0
		for j, other := range trail {
			if j != i {
				weight *= (at - other.at) / (s.at - other.at)
			}
		}
		vec.AddScaled(x, x, weight, s.x)
	}
	for j, last := range trail[0].x {
		if lasso && x[j]*last <= 0 {
			x[j] = 0
		}
	}
}
