package comm

import (
	"context"
	"errors"
)

// Watch is a Comm that also agrees on when a context has ended. The news rides on the sums
// that are taken anyway, so it costs no message of its own.
type Watch struct {
	Comm
	ctx    context.Context
	ended  error
	buffer []float64
}

// NewWatch wraps c.
func NewWatch(c Comm) *Watch { return &Watch{Comm: c, ctx: context.Background()} }

// Sum sums x, and with it the number of processes whose context has ended.
func (w *Watch) Sum(x []float64) {
	w.buffer = append(append(w.buffer[:0], x...), 0, 0)
	canceled, late := &w.buffer[len(x)], &w.buffer[len(x)+1]
	if err := w.ctx.Err(); errors.Is(err, context.DeadlineExceeded) {
		*late = 1
	} else if err != nil {
		*canceled = 1
	}
	w.Comm.Sum(w.buffer)
	copy(x, w.buffer)
	switch {
	case w.ended != nil:
	case *canceled > 0:
		w.ended = context.Canceled
	case *late > 0:
		w.ended = context.DeadlineExceeded
	}
}

// Agree returns a context whose Err is the same on every process: it changes only in a sum,
// once ctx has ended on any. It replaces the one that Agree returned before.
func (w *Watch) Agree(ctx context.Context) context.Context {
	w.ctx, w.ended = ctx, nil
	w.Sum(nil)
	return agreed{ctx, w}
}

type agreed struct {
	context.Context
	w *Watch
}

func (a agreed) Err() error { return a.w.ended }
