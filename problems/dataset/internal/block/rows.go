package block

import (
	"cmp"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/sparse"
)

const (
	// MaxDim is the most rows or columns that a sparse.Matrix may have.
	MaxDim = math.MaxInt32 - 1

	// FreeDim is the most rows or columns that a file may claim without the entries
	// to fill them. It admits feature spaces of 30 million columns, while a file of
	// one line can cost no more than 256 MiB for each vector of that length.
	FreeDim = 1 << 25
)

// Affordable reports whether a matrix of so many entries may have a side of length n.
func Affordable(n uint64, entries int) bool {
	return n <= MaxDim && n <= max(FreeDim, uint64(entries))
}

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

// CopyRows returns the rows of m from lo to hi, in arrays of their own.
func CopyRows(m *sparse.Matrix, lo, hi int) (*sparse.Matrix, error) {
	offsets, indices, values := m.Raw()
	first, last := int(offsets[lo]), int(offsets[hi])
	offsets = slices.Clone(offsets[lo : hi+1])
	for i := range offsets {
		offsets[i] -= int64(first)
	}
	_, cols := m.Dims()
	return sparse.New(hi-lo, cols, offsets, slices.Clone(indices[first:last]), slices.Clone(Window(values, first, last)))
}
