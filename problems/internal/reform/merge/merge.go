// Package merge finds the rows of a problem that are equal but for their weights. A loss that is a
// weighted sum needs only one of each. A table of categories has few different rows, however long it is.
package merge

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/internal/vec/exact"
)

const (
	// leastRows is where a fit begins to cost more than the search.
	leastRows = 2000
	// If at most half of n rows differ, a sample of sampleFactor·√n is expected to hold sampleFactor²/2
	// equal pairs or more. Fewer than leastRepeats then has a chance below one in a million.
	sampleFactor, leastRepeats = 8, 8
	// From manyRows on, the rows with one hash in hashShare show whether the whole table is
	// worth building, to within a few percent.
	manyRows, hashShare = 1 << 14, 16
	// maxDistinctShare is the estimated share of different rows above which the search ends. Merging needs at most a half,
	// and the rest allows for the estimate's error.
	maxDistinctShare = 0.6
)

// Rows maps the given rows to the merged ones, which are in the order of their first members.
type Rows struct {
	Set *rows.Set // Set is the set of the merged rows.
	// Weights holds the sums of the members' weights. They are rounded down, so a lower bound for the
	// merged problem is one for the given one.
	Weights []float64

	first   []int32   // first holds the first member of each merged row.
	of      []int32   // of holds the merged row of each given row.
	weights []float64 // weights holds the weights of the given rows. Nil means all 1.
}

// Find merges the rows that agree in a and in each of the keys, of which any may be nil. It returns nil
// unless that halves the rows. Each process merges its own.
func Find(a kernel.CSR, set *rows.Set, weights []float64, keys ...[]float64) *Rows {
	keys = slices.DeleteFunc(keys, func(key []float64) bool { return key == nil })
	if set.Total < leastRows || set.MaxOf(repeatsInSample(a, keys)) < leastRepeats {
		return nil
	}
	if set.Total >= manyRows && estimateDistinct(a, set, keys) > maxDistinctShare*float64(set.Total) {
		return nil
	}
	m := &Rows{of: make([]int32, set.Len), weights: weights}
	t := newTable(a, keys)
	for i := range m.of {
		m.of[i] = t.find(i)
		if 4*len(t.first) > 3*set.Len && !set.Shared() {
			return nil
		}
	}
	m.first = t.first
	m.Set = set.Resized(len(t.first))
	if 2*m.Set.Total > set.Total {
		return nil
	}
	m.Weights = m.sum(func(int) bool { return true })
	return m
}

// repeatsInSample counts the rows of a random sample that equal an earlier one.
func repeatsInSample(a kernel.CSR, keys [][]float64) float64 {
	random := rand.New(rand.NewPCG(0, 0))
	sample := make([]int, min(a.Rows(), sampleFactor*int(math.Sqrt(float64(a.Rows())))))
	for k := range sample {
		sample[k] = random.IntN(a.Rows())
	}
	slices.Sort(sample)
	sample = slices.Compact(sample)
	t := newTable(a, keys)
	for _, i := range sample {
		t.find(i)
	}
	return float64(len(sample) - len(t.first))
}

// estimateDistinct estimates the number of different rows, from those whose hashes fall in one class.
func estimateDistinct(a kernel.CSR, set *rows.Set, keys [][]float64) float64 {
	t, sampled := newTable(a, keys), make([]bool, set.Len)
	set.Each(func(b rows.Block) {
		for i := b.Lo; i < b.Hi; i++ {
			sampled[i] = t.hash(i)>>32%hashShare == 0
		}
	})
	for i, in := range sampled {
		if in {
			t.find(i)
		}
	}
	return set.SumOf(float64(hashShare * len(t.first)))
}

// sum returns the total weight of some members of each merged row, rounded down.
func (m *Rows) sum(has func(i int) bool) []float64 {
	total, lost := vec.New(len(m.first)), vec.New(len(m.first))
	for i, g := range m.of {
		if has(i) {
			sum, err := exact.TwoSum(total[g], kernel.ValueAt(m.weights, i))
			total[g] = sum
			lost[g] += err
		}
	}
	for g, err := range lost {
		if err != 0 {
			total[g] = (total[g] + err) * (1 - 2*vec.Eps)
		}
	}
	return total
}

// Shares returns the share of each merged row's weight that the given rows picked by has account for.
func (m *Rows) Shares(has func(i int) bool) []float64 {
	shares := m.sum(has)
	for g, total := range m.Weights {
		shares[g] /= max(total, vec.Tiny)
	}
	return shares
}

// Matrix returns the merged rows of a.
func (m *Rows) Matrix(a kernel.CSR) kernel.CSR {
	merged := kernel.CSR{Offsets: make([]int64, 1, len(m.first)+1)}
	for _, i := range m.first {
		indices, values := a.Row(int(i))
		merged.Indices = append(merged.Indices, indices...)
		merged.Values = append(merged.Values, values...)
		merged.Offsets = append(merged.Offsets, int64(len(merged.Indices)))
	}
	return merged
}

// Key returns the merged rows of one of the keys, which may be nil.
func (m *Rows) Key(key []float64) []float64 { return vec.Gather(key, m.first) }

// Spread divides a dual vector, with k entries for each merged row, among the members by their weights.
func (m *Rows) Spread(u []float64, k int) []float64 {
	unit, spread := vec.New(len(u)), vec.New(k*len(m.of))
	for at, v := range u {
		unit[at] = v / max(m.Weights[at/k], vec.Tiny)
	}
	m.Set.Team.Each(len(m.of), func(lo, hi int) {
		for c := range k {
			for i := lo; i < hi; i++ {
				spread[i*k+c] = unit[int(m.of[i])*k+c] * kernel.ValueAt(m.weights, i)
			}
		}
	})
	return spread
}
