package tune

import "github.com/msbacon/msbacon-sparse/internal/parallel/team"

// The size of a fit is its stored entries, and VectorEntries for each score and coefficient.
const (
	// VectorEntries is the room, in stored entries, of the twenty or so vectors that a fit keeps.
	VectorEntries = 16
	// maxTotalSize bounds the fits that run at once to about a gigabyte.
	maxTotalSize = 1 << 26
	// threadedSize for each thread lets a fit that is made of sweeps keep its threads busy.
	threadedSize = 1 << 22
)

// WorkersFor returns how many fits of the given size to run at once. Coordinate descent is
// serial at any size, so only memory limits the fits that use it.
func WorkersFor(size int64, threads int, coordinateDescent bool) int {
	if !coordinateDescent && size >= threadedSize*int64(threads) {
		return 1
	}
	return int(max(1, min(int64(threads), maxTotalSize/size)))
}

// RunWorkers calls work(0), …, work(n−1) concurrently and waits for them. Meanwhile the caller's
// goroutine runs the functions that they pass to onCaller, which returns once that is done. It
// calls stop at the end, or as soon as one of those functions panics, and leaves no worker behind.
func RunWorkers(n int, stop func(), work func(w int, onCaller func(func()))) {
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
