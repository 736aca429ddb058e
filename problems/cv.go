package problems

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/msbacon/msbacon-sparse/internal/folds"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/problems/internal/solve"
)

const defaultFolds = 5

// Folds says how to split the rows. The folds of a classifier are stratified.
type Folds struct {
	Count int // zero means 5
	Seed  uint64
}

// Validation is the outcome of [CrossValidate].
type Validation struct {
	Scores []Score // one for each penalty of the grid
	Best   int     // the first of the scores with the least mean
	// Fit is the fit to all the rows with the best penalty.
	Fit *Result
	// Stats counts the work of all the fits.
	Stats Stats
}

// Score is how well one penalty predicts the rows that were held out.
type Score struct {
	Penalty Penalty
	// Mean and StdErr are over the folds, of the held-out loss for each unit of weight.
	// For [Lp] that is ‖w∘r‖ₚ/‖w‖ₚ: the mean absolute error for P = 1, the root mean square for 2,
	// and the largest error for ∞.
	Mean, StdErr float64
	// Unproved counts the folds whose fit did not converge.
	Unproved int
}

// CrossValidate fits a [Path] with each fold held out in turn, and then fits all the rows
// with the penalty that predicted best. A fold is held out by taking away its weight, so the
// matrix is not copied for it, except that [Lp] and [Quantile] scale the rows of one copy by their
// weights. If ctx ends before the last fit, it returns ctx's error.
//
// In one process, unless the matrix is large, several folds are fitted at once and divide the
// threads among them. [Settings.Progress] is still called on the caller's goroutine, but the
// iterations of those folds reach it interleaved, in an order that may vary. The result does not vary.
func CrossValidate(ctx context.Context, a mat.Matrix, p Problem, grid Grid, folds Folds, settings *Settings) (*Validation, error) {
	if folds.Count = cmp.Or(folds.Count, defaultFolds); folds.Count < 2 {
		return nil, fmt.Errorf("problems: %d folds, want at least 2", folds.Count)
	}
	if p != nil && p.spec().noun == "" {
		return nil, fmt.Errorf("problems: %T has no rows of its own to hold out", p)
	}
	s, penalties, err := newPath(a, p, grid, settings)
	if err != nil {
		return nil, err
	}
	foldOf, err := s.split(folds)
	if err != nil {
		return nil, err
	}
	c := &validator{whole: s, penalties: penalties, foldOf: foldOf, folds: make([]foldResult, folds.Count)}
	if err := c.fitFolds(ctx); err != nil {
		return nil, err
	}
	v := &Validation{Scores: make([]Score, len(penalties))}
	losses := vec.New(folds.Count)
	for k, penalty := range penalties {
		score := &v.Scores[k]
		for f, fold := range c.folds {
			if losses[f] = fold.losses[k]; !fold.converged[k] {
				score.Unproved++
			}
		}
		mean, deviation := stat.MeanStdDev(losses, nil)
		score.Penalty, score.Mean, score.StdErr = penalty, mean, deviation/math.Sqrt(float64(folds.Count))
		if !vec.Finite(mean + deviation) { // a held-out row overflowed
			score.Mean, score.StdErr = math.MaxFloat64, 0
		}
		if score.Mean < v.Scores[v.Best].Mean {
			v.Best = k
		}
	}
	v.Fit, err = s.fit(ctx, s.path(s.scaled), penalties[v.Best])
	if v.Stats = Stats(s.space.Work()); err != nil {
		return nil, err
	}
	return v, nil
}

// validator fits the paths of the folds.
type validator struct {
	whole     *prepared // with all the threads
	penalties []Penalty
	foldOf    []int
	folds     []foldResult
}

// foldResult has an entry for each penalty.
type foldResult struct {
	losses    []float64 // held out
	converged []bool
}

// fitFolds fits every fold. Those that do not fill a round of workers come last, with more threads each.
func (c *validator) fitFolds(ctx context.Context) error {
	most := c.maxWorkers()
	for first := 0; first < len(c.folds); {
		var err error
		left := len(c.folds) - first
		if workers := min(most, left); workers > 1 {
			end := len(c.folds) - left%workers
			first, err = end, c.fitConcurrently(ctx, first, end, workers)
		} else {
			first, err = first+1, c.fitFold(ctx, c.whole, first)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// fitFold follows the path of one fold in the workspace of s.
func (c *validator) fitFold(ctx context.Context, s *prepared, fold int) error {
	path := s.path(s.part(func(i int) bool { return c.foldOf[i] != fold }))
	heldOutLoss := s.meanLoss(s.part(func(i int) bool { return c.foldOf[i] == fold }))
	r := &c.folds[fold]
	for _, penalty := range c.penalties {
		res, err := advance(ctx, path, penalty)
		if err = cmp.Or(err, s.ended(ctx)); err != nil {
			return err
		}
		r.losses, r.converged = append(r.losses, heldOutLoss(res)), append(r.converged, res.Status == solve.Converged)
	}
	return nil
}

// split returns the fold of each row.
func (s *prepared) split(f Folds) (foldOf []int, err error) {
	classes := s.scaled.classes
	foldOf, err = folds.Split{Count: f.Count, Seed: f.Seed, Classes: classes, Labels: s.given.spec.targets, Weights: s.given.spec.weights}.Deal(s.given.rows)
	if short, ok := errors.AsType[*folds.ShortError](err); ok && classes != nil {
		return nil, badClass("", classes[short.Class], fmt.Sprintf("class %%s has fewer rows (%d) than the %d folds", short.Rows, f.Count))
	} else if err != nil {
		return nil, badData(-1, "%v", err)
	}
	return foldOf, nil
}

// part returns the problem of some of the rows. The others have the weight 0.
func (s *prepared) part(has func(i int) bool) *scaled {
	shares := s.shares(has)
	masked := func(whole []float64) []float64 {
		v := slices.Clone(shares)
		vec.Mul(v[:len(whole)], v, whole)
		return v
	}
	part := *s.scaled
	switch p := &part.problem; g := p.Loss.(type) {
	case *loss.Norm: // its weights are factors of the rows and the targets
		p.Loss, p.RowScale, p.Exact.Weights = g.WithTargets(masked(g.Targets)), masked(p.RowScale), masked(p.Weights)
	case loss.Reweighable:
		p.Loss = g.Reweighted(func(whole []float64) []float64 {
			p.Exact.Weights = masked(whole)
			return p.Exact.Weights
		})
	}
	return &part
}

// shares returns the share of each of the solver's rows that belongs to some of the given ones.
func (s *prepared) shares(has func(i int) bool) []float64 {
	if s.merged != nil {
		return s.merged.Shares(has)
	}
	shares := vec.New(s.rows.Len)
	for i := range shares {
		if has(i) {
			shares[i] = 1
		}
	}
	return shares
}

// meanLoss returns the function that gives the loss of a part for each unit of its weight, at a fit to
// other rows.
func (s *prepared) meanLoss(part *scaled) func(fit *solve.Result) float64 {
	p := &part.problem
	if g, ok := p.Loss.(*loss.Norm); ok { // the scores are 0 in the rows that the fit gave no weight
		weight := s.rows.Norm(p.Exact.Weights, g.P)
		return func(fit *solve.Result) float64 {
			return p.UserValue(g.Value(s.space.Scores(p, fit.Coefficients))) / weight
		}
	}
	weight := s.rows.TotalWeight(p.Exact.Weights)
	return func(fit *solve.Result) float64 { return p.Loss.Value(fit.Scores()) / weight }
}
