// Package csr puts the arrays of compressed sparse rows in order.
package csr

import (
	"cmp"
	"slices"
)

// Sorter sorts rows by column, reusing its memory.
type Sorter[I int32 | uint64] struct{ entries []entry[I] }

type entry[I any] struct {
	index I
	value float64
}

// Sort orders indices, and values with them unless nil. Repeats keep their order.
func (s *Sorter[I]) Sort(indices []I, values []float64) {
	if values == nil {
		slices.Sort(indices)
		return
	}
	s.entries = s.entries[:0]
	for k, j := range indices {
		s.entries = append(s.entries, entry[I]{j, values[k]})
	}
	slices.SortStableFunc(s.entries, func(a, b entry[I]) int { return cmp.Compare(a.index, b.index) })
	for k, e := range s.entries {
		indices[k], values[k] = e.index, e.value
	}
}

// Window returns values[lo:hi], or nil for the nil values that stand for all ones.
func Window(values []float64, lo, hi int) []float64 {
	if values == nil {
		return nil
	}
	return values[lo:hi]
}

// SortAndMerge orders each row by column and sums its repeats in the order given, in place.
// It returns the number of entries left.
func SortAndMerge(offsets []int64, indices []int32, values []float64) (kept int64) {
	var sorter Sorter[int32]
	for i := range len(offsets) - 1 {
		lo, hi := offsets[i], offsets[i+1]
		if !slices.IsSorted(indices[lo:hi]) {
			sorter.Sort(indices[lo:hi], values[lo:hi])
		}
		offsets[i] = kept
		for k := lo; k < hi; k++ {
			if kept > offsets[i] && indices[k] == indices[kept-1] {
				values[kept-1] += values[k]
			} else {
				indices[kept], values[kept] = indices[k], values[k]
				kept++
			}
		}
	}
	offsets[len(offsets)-1] = kept
	return kept
}
