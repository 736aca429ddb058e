package problems

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/msbacon/msbacon-sparse/internal/comm"
	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/internal/team"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/problems/internal/solve"
)

// The size of a fit is its stored entries, and vectorEntries for each score and coefficient.
const (
	// vectorEntries is the room, in stored entries, of the twenty or so vectors that a fit keeps.
	vectorEntries = 16
	// maxTotalSize bounds the fits that run at once to about a gigabyte.
	maxTotalSize = 1 << 26
	// threadedSize for each thread lets a fit that is made of sweeps keep its threads busy.
	threadedSize = 1 << 22
)

// maxWorkers returns how many folds may be fitted at once.
func (c *validator) maxWorkers() int {
	s := c.whole
	if s.rows.Shared() { // the processes have one sequence of messages
		return 1
	}
	size := int64(s.matrix.NNZ()) + vectorEntries*int64(s.scaled.problem.Outputs)*int64(s.rows.Len+s.cols)
	_, smooth := s.scaled.problem.Loss.(loss.Smooth)
	bounded := s.spec.perColumn.Lower != nil || s.spec.perColumn.Upper != nil
	lasso := slices.ContainsFunc(c.penalties, func(p Penalty) bool { return p.L1 > 0 })
	return workersFor(size, s.settings.Threads, smooth && (lasso || bounded))
}

// workersFor returns how many fits of the given size to run at once. Coordinate descent is
// serial at any size, so only memory limits the fits that use it.
func workersFor(size int64, threads int, coordinateDescent bool) int {
	if !coordinateDescent && size >= threadedSize*int64(threads) {
		return 1
	}
	return int(max(1, min(int64(threads), maxTotalSize/size)))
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
	runWorkers(workers, func() { cancelFrom(first) }, func(w int, onCaller func(func())) {
		lo, hi := team.Span(c.whole.settings.Threads, workers, w)
		s, err := c.newWorker(hi-lo, onCaller)
		if err == nil {
			spaces[w] = s.space.AsWorker(workers)
		}
		for fold := first + w; fold < end; fold += workers {
			if err == nil {
				err = c.fitFold(contexts[fold], s, fold)
			}
			if errs[fold] = err; err != nil {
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
func (c *validator) newWorker(threads int, onCaller func(func())) (s *prepared, err error) {
	given := c.whole.settings
	s = &prepared{settings: given, start: time.Now(), merged: c.whole.merged, sample: c.whole.sample}
	s.rows = rows.New(s.rows.Len, threads, comm.Alone{})
	s.settings.Threads, s.settings.Comm, s.settings.NoDual = threads, comm.Alone{}, true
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

// runWorkers calls work(0), …, work(n−1) concurrently and waits for them. Meanwhile the caller's
// goroutine runs the functions that they pass to onCaller, which returns once that is done. It
// calls stop at the end, or as soon as one of those functions panics, and leaves no worker behind.
func runWorkers(n int, stop func(), work func(w int, onCaller func(func()))) {
	type call struct {
		do   func()
		done chan<- struct{}
	}
	calls := make(chan call)
	go func() {
		defer close(calls)
		team.Run(n, func(w int) {
			done := make(chan struct{})
			work(w, func(do func()) {
				calls <- call{do, done}
				<-done
			})
		})
	}()
	defer func() {
		stop()
		for c := range calls {
			c.done <- struct{}{}
		}
	}()
	for c := range calls {
		func() {
			defer func() { c.done <- struct{}{} }()
			c.do()
		}()
	}
}
