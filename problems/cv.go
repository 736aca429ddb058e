package problems

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/schema/folds"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/problems/internal/solve"
	"github.com/msbacon/msbacon-sparse/problems/internal/tune"
)

// Folds says how to split the rows, and how to choose by their losses. The folds of a classifier are stratified.
type Folds struct {
	Count int // Count is the number of folds. Zero means 5.
	Seed  uint64
	// Groups, if not nil, keeps the rows of a group in one fold. With as many groups as Count, each is a fold, so
	// this also gives the folds themselves.
	Groups *Groups
	// OneSE chooses the strongest penalty whose mean is within one standard error of the least.
	OneSE bool
}

// Groups has a number for each row, which is the same for the rows of one group.
type Groups []float64

// Validation is the outcome of [CrossValidate].
type Validation struct {
	Scores []Score // Scores has an entry for each penalty of the grid.
	Best   int     // Best is the index of the first score with the least mean, or of the choice of [Folds.OneSE].
	// Fit is the fit to all the rows with the best penalty. Its warnings include those about the choice.
	Fit *Result
	// Stats counts the work of all the fits.
	Stats Stats
}

// Score is how well one penalty predicts the rows that were held out.
type Score struct {
	Penalty Penalty
	// Mean is the held-out loss of all the folds over their total weight, and StdErr its standard error over the folds.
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
	folds.Count = cmp.Or(folds.Count, tune.DefaultFolds)
	if folds.Count < 2 {
		return nil, fmt.Errorf("problems: %d folds, want at least 2", folds.Count)
	}
	if p != nil && p.spec().noun == "" {
		return nil, fmt.Errorf("problems: %T has no rows of its own to hold out", p)
	}
	s, l, err := newPath(ctx, a, p, grid, settings)
	if err != nil {
		return nil, err
	}
	foldOf, err := s.split(folds)
	if err != nil {
		return nil, err
	}
	c := &validator{whole: s, foldOf: foldOf, folds: make([]foldResult, folds.Count)}
	v := new(Validation)
	spread := 1.0
	if !s.spec.perColumn.Standardize {
		spread = s.space.Spread()
	}
	var scores []tune.Score
	if grid.extensible() {
		scores, err = l.Explore(spread, func(penalties []penalty.Strength, weakest bool) ([]tune.Score, error) {
			return c.scores(ctx, penalties, weakest)
		})
	} else {
		scores, err = c.scores(ctx, grid.penalties(l), true)
	}
	if err != nil {
		return nil, err
	}
	for _, score := range scores {
		v.Scores = append(v.Scores, Score{Penalty(score.Penalty), score.Mean, score.StdErr, score.Unproved})
	}
	v.Best = tune.Least(scores)
	if folds.OneSE {
		v.Best = tune.WithinOneSE(scores)
	}
	v.Fit, err = s.fit(ctx, s.path(s.scaled), scores[v.Best].Penalty)
	if err != nil {
		return nil, err
	}
	v.Stats = Stats(s.space.Work())
	v.Fit.Warnings = append(v.Fit.Warnings, tune.Doubts(scores, spread)...)
	return v, nil
}

// scores fits every fold with each of the penalties. If they are the weakest so far, the folds go on from their last fits.
func (c *validator) scores(ctx context.Context, penalties []penalty.Strength, weakest bool) ([]tune.Score, error) {
	s := c.whole
	// The old workspace may have left out columns that these penalties can use.
	if old := s.space; weakest && c.penalties != nil {
		s.makeWorkspace()
		s.space.Succeed(old)
	}
	c.penalties = penalties
	if weakest {
		s.limitTo(penalties...)
	} else {
		clear(c.folds)
	}
	if err := c.fitFolds(ctx); err != nil {
		return nil, err
	}
	var p float64 // It stays 0 unless the loss is a norm.
	if g, ok := s.scaled.problem.Loss.(*loss.Norm); ok {
		p = g.P
	}
	scores := make([]tune.Score, len(penalties))
	losses := vec.New(len(c.folds))
	weights := vec.New(len(c.folds))
	for k := range scores {
		for f, fold := range c.folds {
			losses[f], weights[f] = fold.losses[k], fold.weight
			if !fold.converged[k] {
				scores[k].Unproved++
			}
		}
		scores[k].Penalty = penalties[k]
		scores[k].Pool(losses, weights, p)
	}
	return scores, nil
}

// validator fits the paths of the folds.
type validator struct {
	whole     *prepared // whole is the problem of all the rows, and has all the threads.
	penalties []penalty.Strength
	foldOf    []int
	folds     []foldResult
}

// foldResult has an entry for each penalty.
type foldResult struct {
	losses    []float64 // losses holds the mean loss of the rows that were held out.
	converged []bool

	weight float64             // weight is the weight of the rows that were held out.
	last   *solve.Coefficients // last is the last fit, from which further penalties start.
}

// fitFolds fits every fold. Those that do not fill a round of workers come last, with more threads each.
func (c *validator) fitFolds(ctx context.Context) error {
	most := c.maxWorkers()
	for first := 0; first < len(c.folds); {
		var err error
		left := len(c.folds) - first
		if workers := min(most, left); workers > 1 {
			end := len(c.folds) - left%workers
			err = c.fitConcurrently(ctx, first, end, workers)
			first = end
		} else {
			err = c.fitFold(ctx, c.whole, first)
			first++
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// fitFold follows the path of one fold in the workspace of s.
func (c *validator) fitFold(ctx context.Context, s *prepared, fold int) error {
	r := &c.folds[fold]
	training := s.part(func(i int) bool { return c.foldOf[i] != fold })
	s.space.ScaleRows(training)
	path := s.space.Path(training, cmp.Or(r.last, (*solve.Coefficients)(s.settings.Start)))
	heldOutLoss, weight := s.space.MeanLoss(s.part(func(i int) bool { return c.foldOf[i] == fold }))
	*r = foldResult{weight: weight}
	for _, next := range c.penalties {
		res, err := path.Fit(ctx, next)
		err = cmp.Or(asDataError(err), s.ended(ctx))
		if err != nil {
			return err
		}
		r.losses = append(r.losses, heldOutLoss(res))
		r.converged = append(r.converged, res.Status == solve.Converged)
		r.last = new(res.Coefficients)
	}
	return nil
}

// split returns the fold of each row.
func (s *prepared) split(f Folds) (foldOf []int, err error) {
	classes := s.scaled.classes
	split := folds.Split{Count: f.Count, Seed: f.Seed, Classes: classes, Labels: s.given.spec.targets, Weights: s.given.spec.weights}
	if f.Groups != nil {
		split.Groups = append([]float64{}, *f.Groups...) // The copy is not nil, even on a process with no rows.
		if err := agree(s.settings.Comm, checkColumn(s.given.rows, "group", split.Groups).orNil()); err != nil {
			return nil, err
		}
	}
	foldOf, err = dealWeighted(split, s.given.rows)
	if lone, ok := errors.AsType[*folds.LoneClassError](err); ok {
		return nil, badClass("", classes[lone.Class], "class %s has all its rows in one fold, so the fit without that fold would never see it")
	} else if err != nil {
		return nil, badData(-1, "%v", err)
	}
	return foldOf, nil
}

// dealWeighted deals the rows that have weight as if there were no others. Those stay in fold 0.
func dealWeighted(split folds.Split, set *rows.Set) ([]int, error) {
	weights := split.Weights
	if split.Groups != nil || comm.First(set.Reducer, slices.Contains(weights, 0)) < 0 {
		return split.Deal(set)
	}
	var weighted []int32
	for i, w := range weights {
		if w > 0 {
			weighted = append(weighted, int32(i))
		}
	}
	split.Labels = vec.Gather(split.Labels, weighted)
	split.Weights = nil
	dealt, err := split.Deal(set.Resized(len(weighted)))
	if err != nil {
		return nil, err
	}
	foldOf := make([]int, set.Len)
	for k, i := range weighted {
		foldOf[i] = dealt[k]
	}
	return foldOf, nil
}

// part returns the problem of some of the rows. The others have the weight 0.
func (s *prepared) part(has func(i int) bool) *solve.Problem {
	return s.scaled.problem.Part(s.shares(has))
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
