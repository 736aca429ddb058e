// Package commtest stands goroutines in for processes.
package commtest

import (
	"fmt"
	"sync"
	"time"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
)

// patience turns a hang into a panic that shows where each rank is.
const patience = 30 * time.Second

// Run calls do once for each rank, concurrently. It panics if the ranks' calls do not match.
func Run(size int, do func(c comm.Comm)) {
	g := &group{parts: make([][]float64, size), done: make(chan struct{})}
	var ranks sync.WaitGroup
	for r := range size {
		ranks.Go(func() { do(rank{g, r}) })
	}
	ranks.Wait()
}

type group struct {
	sync.Mutex
	parts   [][]float64
	call    string
	arrived int
	done    chan struct{}
}

type rank struct {
	*group
	number int
}

func (r rank) Rank() int       { return r.number }
func (r rank) Size() int       { return len(r.parts) }
func (r rank) Sum(x []float64) { r.reduce("sum", x, func(a, b float64) float64 { return a + b }) }
func (r rank) Max(x []float64) { r.reduce("max", x, func(a, b float64) float64 { return max(a, b) }) }

func (r rank) reduce(name string, x []float64, combine func(a, b float64) float64) {
	r.Lock()
	call, done := fmt.Sprint(name, len(x)), r.done
	if r.arrived > 0 && call != r.call {
		panic(fmt.Sprintf("rank %d calls %s, and another %s", r.number, call, r.call))
	}
	r.call, r.parts[r.number] = call, x
	r.arrived++
	if r.arrived == len(r.parts) {
		for _, part := range r.parts[1:] {
			for i, v := range part {
				r.parts[0][i] = combine(r.parts[0][i], v)
			}
		}
		for _, part := range r.parts[1:] {
			copy(part, r.parts[0])
		}
		r.arrived = 0
		r.done = make(chan struct{})
		close(done)
	}
	r.Unlock()
	select {
	case <-done:
	case <-time.After(patience):
		panic(fmt.Sprintf("rank %d waits in vain in %s", r.number, call))
	}
}
