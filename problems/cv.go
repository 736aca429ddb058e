package problems

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/vec"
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
	Mean, StdErr float64
	// Unproved counts the folds whose fit did not converge.
	Unproved int
}

// CrossValidate fits a [Path] with each fold held out in turn, and then fits all the rows
// with the penalty that predicted best. A fold is held out by giving it weight 0, so the
// matrix is never copied for it. If ctx ends before the last fit, it returns ctx's error.
func CrossValidate(ctx context.Context, a mat.Matrix, p Problem, grid Grid, folds Folds, settings *Settings) (*Validation, error) {
	if folds.Count = cmp.Or(folds.Count, defaultFolds); folds.Count < 2 {
		return nil, fmt.Errorf("problems: %d folds, want at least 2", folds.Count)
	}
	if p != nil && p.statement().noun == "" {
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
	v := &Validation{Scores: make([]Score, len(penalties))}
	losses := make([][]float64, len(penalties))
	for fold := range folds.Count {
		train, _ := s.part(func(i int) bool { return foldOf[i] != fold })
		test, weight := s.part(func(i int) bool { return foldOf[i] == fold })
		w := walk{setup: s, task: train}
		for k, penalty := range penalties {
			res, z, err := w.step(ctx, penalty)
			if err = cmp.Or(err, s.ended(ctx)); err != nil {
				return nil, err
			}
			if losses[k] = append(losses[k], test.loss.value(z)/weight); res.Status != Converged {
				v.Scores[k].Unproved++
			}
		}
	}
	for k, penalty := range penalties {
		score := &v.Scores[k]
		mean, deviation := stat.MeanStdDev(losses[k], nil)
		score.Penalty, score.Mean, score.StdErr = penalty, mean, deviation/math.Sqrt(float64(folds.Count))
		if !finite(mean + deviation) { // a held-out row overflowed
			score.Mean, score.StdErr = math.MaxFloat64, 0
		}
		if score.Mean < v.Scores[v.Best].Mean {
			v.Best = k
		}
	}
	w := walk{setup: s, task: s.task}
	v.Fit, _, err = w.step(ctx, penalties[v.Best])
	if v.Stats = s.reported; err != nil {
		return nil, err
	}
	return v, nil
}

// split deals the rows of each class that have weight out to the folds, in a seeded order.
func (s *setup) split(folds Folds) (foldOf []int, err error) {
	classOf := func(i int) int {
		k, _ := slices.BinarySearch(s.task.classes, s.targets[i])
		return k
	}
	if s.task.classes == nil {
		classOf = func(int) int { return 0 }
	}
	counts := vec.New(max(len(s.task.classes), 1))
	order := slices.DeleteFunc(rand.New(rand.NewPCG(folds.Seed, 0)).Perm(s.set.Len), func(i int) bool { return kernel.ValueAt(s.weights, i) == 0 })
	for _, i := range order {
		counts[classOf(i)]++
	}
	next := s.set.Before(counts)
	s.set.Reducer.Sum(counts)
	dealt := 0.0
	for k, count := range counts {
		if count < float64(folds.Count) && s.task.classes == nil {
			return nil, badData(-1, "%.0f rows are fewer than the %d folds", count, folds.Count)
		} else if count < float64(folds.Count) {
			return nil, badClass("", s.task.classes[k], fmt.Sprintf("class %%s has fewer rows (%.0f) than the %d folds", count, folds.Count))
		}
		next[k], dealt = next[k]+dealt, dealt+count // each class goes on where the last stopped
	}
	foldOf = make([]int, s.set.Len)
	for _, i := range order {
		foldOf[i] = int(next[classOf(i)]) % folds.Count
		next[classOf(i)]++
	}
	return foldOf, nil
}

// part returns the task of some of the rows, and their total weight.
func (s *setup) part(has func(i int) bool) (*task, float64) {
	t, weights := *s.task, vec.New(s.set.Len)
	mask := func(whole []float64) []float64 {
		for i := range weights {
			if has(i) {
				weights[i] = kernel.ValueAt(whole, i)
			}
		}
		return weights
	}
	t.rowWeights = weights
	switch g := t.loss.(type) {
	case *rowSum:
		t.loss = &rowSum{g.row, g.set, g.targets, mask(g.weights), g.offsets}
	case *multinomial:
		t.loss = &multinomial{&labelled{g.labels, g.of, mask(g.weights), g.totals}, g.set, g.k}
	}
	return &t, weightedSum(s.set, weights, func(int) float64 { return 1 })
}
