package problems

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/problems/internal/solve"
	"github.com/msbacon/msbacon-sparse/problems/internal/tune"
)

// maxWorkers returns how many folds may be fitted at once.
func (c *validator) maxWorkers() int {
	s := c.whole
	if s.rows.Shared() { // The processes share one sequence of messages, so the folds have to take turns.
		return 1
	}
	size := int64(s.matrix.NNZ()) + tune.VectorEntries*int64(s.scaled.problem.Outputs)*int64(s.rows.Len+s.cols)
	_, smooth := s.scaled.problem.Loss.(loss.Smooth)
	bounded := s.spec.perColumn.Lower != nil || s.spec.perColumn.Upper != nil
	lasso := slices.ContainsFunc(c.penalties, func(p penalty.Strength) bool { return p.L1 > 0 })
	return min(tune.WorkersFor(size, s.settings.Threads, smooth && (lasso || bounded)), s.fitsWithRoom())
}

// fitConcurrently fits the folds from first up to end. Each worker has a fixed share of the
// folds and the threads, so timing changes no bits. The error is that of the earliest fold
// that has one, as if they had run in turn.
func (c *validator) fitConcurrently(ctx context.Context, first, end, workers int) error {
	// A fold's context ends when an earlier fold fails.
	contexts, cancels := make([]context.Context, end), make([]context.CancelFunc, end)
	for fold := first; fold < end; fold++ {
		contexts[fold], cancels[fold] = context.WithCancel(ctx)
	}
	cancelFrom := func(fold int) {
		for _, cancel := range cancels[fold:] {
			cancel()
		}
	}
	errs, spaces := make([]error, end), make([]solve.Worker, workers)
	tune.RunWorkers(workers, func() { cancelFrom(first) }, func(w int, onCaller func(func())) {
		lo, hi := team.Span(c.whole.settings.Threads, workers, w)
		s, err := c.newWorker(hi-lo, workers, onCaller)
		if err == nil {
			spaces[w] = s.space.AsWorker(workers)
		}
		for fold := first + w; fold < end; fold += workers {
			if err == nil {
				err = c.fitFold(contexts[fold], s, fold)
			}
			errs[fold] = err
			if err != nil {
				cancelFrom(fold)
				return
			}
		}
	})
	if err := cmp.Or(errs...); err != nil {
		return err
	}
	c.whole.space.Join(spaces)
	return nil
}

// newWorker returns the checked problem with threads, a loss and a workspace of its own, since
// those hold scratch. They serve all of the worker's folds.
func (c *validator) newWorker(threads, workers int, onCaller func(func())) (s *prepared, err error) {
	given := c.whole.settings
	s = &prepared{settings: given, start: time.Now(), merged: c.whole.merged, sample: c.whole.sample, off: c.whole.off, policy: c.whole.policy}
	s.policy.Room /= float64(workers)
	s.rows = rows.New(s.rows.Len, threads, comm.Alone{})
	s.settings.Threads = threads
	s.settings.Comm = comm.Alone{}
	s.settings.NoDual = true
	if given.Progress != nil {
		s.settings.Progress = func(it Iteration) { onCaller(func() { given.Progress(it) }) }
	}
	if given.ColumnName != nil {
		s.settings.ColumnName = func(j int) (name string) {
			onCaller(func() { name = given.ColumnName(j) })
			return name
		}
	}
	if err := s.scale(); err != nil {
		return nil, err
	}
	s.makeWorkspace()
	s.limitTo(c.penalties...)
	return s, nil
}
