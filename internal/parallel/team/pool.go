package team

import (
	"runtime"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

const (
	// spinTime is how long a thread polls for more work before it sleeps. Waking it again
	// takes about as long, and a solver's sweeps follow each other within microseconds.
	spinTime = 200 * time.Microsecond
	// pollingGrain is the grain for threads that are polling.
	pollingGrain = 1 << 13
)

// Team runs a rapid sequence of short computations. Its workers poll between
// them and end by themselves, so it needs no closing. One goroutine at a time may use it.
type Team struct {
	threads int
	group   errgroup.Group
	workers atomic.Int32
	job     atomic.Pointer[job]
}

// job is claimed part by part. Which thread runs a part never changes its result.
type job struct {
	do            func(p int)
	parts         int32
	claimed, left atomic.Int32
	done          chan struct{}
}

// New returns a team of the given size, its caller included.
func New(threads int) *Team { return &Team{threads: threads} }

// Threads returns the size of the team.
func (t *Team) Threads() int { return t.threads }

// Parts returns the number of parts, from 1 to the team's size, that work is worth.
func (t *Team) Parts(work int) int { return max(1, min(t.threads, work/pollingGrain)) }

// Run calls do(0), …, do(parts−1) concurrently and waits for them.
func (t *Team) Run(parts int, do func(p int)) {
	if parts == 1 {
		do(0)
		return
	}
	j := &job{do: do, parts: int32(parts), done: make(chan struct{})}
	j.claimed.Store(1) // part 0 stays with the caller, and so in its cache
	j.left.Store(j.parts)
	t.job.Store(j)
	for t.workers.Load() < j.parts-1 {
		t.workers.Add(1)
		t.group.Go(t.serve)
	}
	j.run(0)
	j.work()
	if !poll(func() bool { return j.left.Load() == 0 }) {
		<-j.done
	}
}

func (t *Team) serve() error {
	var last *job
	for poll(func() bool { return t.job.Load() != last }) {
		last = t.job.Load()
		last.work()
	}
	t.workers.Add(-1)
	// A job may have come while this worker was still counted as available.
	t.job.Load().work()
	return nil
}

func (j *job) work() {
	for p := j.claimed.Add(1) - 1; p < j.parts; p = j.claimed.Add(1) - 1 {
		j.run(p)
	}
}

func (j *job) run(p int32) {
	j.do(int(p))
	if j.left.Add(-1) == 0 {
		close(j.done)
	}
}

// poll reports whether the condition came to hold within spinTime. It yields now and then,
// in case there are more threads than processors.
func poll(holds func() bool) bool {
	// This many polls take a few microseconds.
	const polls = 2000
	for start := time.Now(); time.Since(start) < spinTime; runtime.Gosched() {
		for range polls {
			if holds() {
				return true
			}
		}
	}
	return false
}

// Each cuts the range [0, n), whose items cost about a nanosecond each, among the team.
func (t *Team) Each(n int, do func(lo, hi int)) {
	parts := t.Parts(n)
	t.Run(parts, func(p int) { do(Span(n, parts, p)) })
}
