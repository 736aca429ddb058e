// Package rows is the one place where sums and maxima over rows are taken.
//
// A vector with an entry for each row lives beside its rows. The solver touches
// such vectors only through a [Set], so spreading the rows over several processes
// needs another reducer and nothing else.
package rows

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/internal/vec/exact"
)

const (
	// blockLen keeps a block's vectors in the first-level cache.
	blockLen = 512
	// scratchVectors is the most temporaries that a loss needs at once.
	scratchVectors = 8
)

// Set is the rows that this process holds. It is not safe for concurrent use.
type Set struct {
	Len     int // rows held here
	Total   int // rows held by all processes
	Team    *team.Team
	Reducer comm.Comm

	parts []part
}

type part struct {
	sums, lost Sums // lost is the rounding error of sums
	scratch    [scratchVectors][blockLen]float64
}

// Sums holds the few sums that one sweep takes together.
type Sums [4]float64

// Block is a short run of rows.
type Block struct {
	Lo, Hi int
	part   *part
}

// Of returns the block's part of x, or nil if x is nil.
func (b Block) Of(x []float64) []float64 {
	if x == nil {
		return nil
	}
	return x[b.Lo:b.Hi]
}

// Scratch returns the block's k-th temporary, for k from 0 to 7.
func (b Block) Scratch(k int) []float64 { return b.part.scratch[k][:b.Hi-b.Lo] }

// New returns a set of n local rows. All processes must call it together.
func New(n, threads int, c comm.Comm) *Set {
	if c.Size() > 1 {
		c = comm.NewWatch(c)
	}
	return (&Set{Team: team.New(threads), Reducer: c}).Resized(n)
}

// Resized returns a set of n rows with the same threads and processes.
func (s *Set) Resized(n int) *Set {
	s = &Set{Len: n, Team: s.Team, Reducer: s.Reducer, parts: make([]part, s.Team.Parts(n))}
	s.Total = comm.Total(s.Reducer, n)
	return s
}

// Each calls do for every block, in parallel.
func (s *Set) Each(do func(Block)) {
	s.Team.Run(len(s.parts), func(p int) {
		lo, hi := team.Span(s.Len, len(s.parts), p)
		for ; lo < hi; lo += blockLen {
			do(Block{lo, min(lo+blockLen, hi), &s.parts[p]})
		}
	})
}

// Sums returns the sums of do over all blocks of all processes. Within a process they are
// compensated, so their error does not grow with the number of blocks.
func (s *Set) Sums(do func(Block) Sums) Sums {
	for p := range s.parts {
		s.parts[p].sums = Sums{}
		s.parts[p].lost = Sums{}
	}
	s.Each(func(b Block) { b.part.sums.add(do(b), &b.part.lost) })
	var total, lost Sums
	for p := range s.parts {
		total.add(s.parts[p].sums, &lost)
		vec.AddScaled(lost[:], lost[:], 1, s.parts[p].lost[:])
	}
	for k, v := range lost {
		if vec.Finite(v) {
			total[k] += v
		}
	}
	s.Reducer.Sum(total[:])
	return total
}

func (s *Sums) add(t Sums, lost *Sums) {
	for k := range s {
		sum, err := exact.TwoSum(s[k], t[k])
		s[k] = sum
		lost[k] += err
	}
}

// Sum returns the sum of do over all blocks of all processes.
func (s *Set) Sum(do func(Block) float64) float64 {
	return s.Sums(func(b Block) Sums { return Sums{do(b)} })[0]
}

// Max returns the maximum of do over all blocks of all processes.
func (s *Set) Max(do func(Block) float64) float64 {
	for p := range s.parts {
		s.parts[p].sums[0] = math.Inf(-1)
	}
	s.Each(func(b Block) { b.part.sums[0] = max(b.part.sums[0], do(b)) })
	top := math.Inf(-1)
	for p := range s.parts {
		top = max(top, s.parts[p].sums[0])
	}
	return s.MaxOf(top)
}

// SumOf returns the sum of every process's v.
func (s *Set) SumOf(v float64) float64 {
	x := []float64{v}
	s.Reducer.Sum(x)
	return x[0]
}

// MaxOf returns the greatest of every process's v.
func (s *Set) MaxOf(v float64) float64 {
	x := []float64{v}
	s.Reducer.Max(x)
	return x[0]
}

// Dot returns xᵀy.
func (s *Set) Dot(x, y []float64) float64 {
	return s.Sum(func(b Block) float64 { return vec.Dot(b.Of(x), b.Of(y)) })
}

// MaxAbs returns ‖x‖∞.
func (s *Set) MaxAbs(x []float64) float64 {
	return max(0, s.Max(func(b Block) float64 { return vec.MaxAbs(b.Of(x)) }))
}

// Shared reports whether other processes hold rows too.
func (s *Set) Shared() bool { return s.Reducer.Size() > 1 }

// Before returns the sum of x over the processes that hold earlier rows.
func (s *Set) Before(x []float64) []float64 {
	all, sum := make([]float64, s.Reducer.Size()*len(x)), make([]float64, len(x))
	copy(all[s.Reducer.Rank()*len(x):], x)
	s.Reducer.Sum(all)
	for r := range s.Reducer.Rank() {
		vec.AddScaled(sum, sum, 1, all[r*len(x):])
	}
	return sum
}

// Agree returns a context that ends on all processes together. Only its Err may be used.
func (s *Set) Agree(ctx context.Context) context.Context {
	if w, ok := s.Reducer.(*comm.Watch); ok {
		return w.Agree(ctx)
	}
	return ctx
}
