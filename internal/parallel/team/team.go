// Package team runs the parts of one computation on several threads.
//
// Work is cut by its size and the thread count alone, never by timing, so the same
// input and thread count give the same bits.
package team

import (
	"runtime"

	"golang.org/x/sync/errgroup"
)

// grain is the least work, in stored entries or about as many nanoseconds, that
// repays waking another thread.
const grain = 1 << 16

// Threads returns n, or all the threads the process may use if n is not positive.
func Threads(n int) int {
	if n > 0 {
		return n
	}
	return runtime.GOMAXPROCS(0)
}

// Parts returns the number of parts, from 1 to threads, that work is worth.
func Parts(threads, work int) int { return max(1, min(threads, work/grain)) }

// Span returns the bounds of part p when n items are cut into even parts.
func Span(n, parts, p int) (lo, hi int) { return n * p / parts, n * (p + 1) / parts }

// Run calls do(0), …, do(parts−1) concurrently and waits for them. The caller's
// own thread takes part 0.
func Run(parts int, do func(p int)) {
	if parts == 1 {
		do(0)
		return
	}
	var g errgroup.Group
	for p := 1; p < parts; p++ {
		g.Go(func() error { do(p); return nil })
	}
	do(0)
	_ = g.Wait() // no part can fail
}

// Each cuts the range [0, n), whose items cost about a nanosecond each, among the
// threads.
func Each(threads, n int, do func(lo, hi int)) {
	parts := Parts(threads, n)
	Run(parts, func(p int) { do(Span(n, parts, p)) })
}
