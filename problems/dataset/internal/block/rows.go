package block

import (
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel/csr"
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

// CopyRows returns the rows of m from lo to hi, in arrays of their own.
func CopyRows(m *sparse.Matrix, lo, hi int) (*sparse.Matrix, error) {
	offsets, indices, values := m.Raw()
	first, last := int(offsets[lo]), int(offsets[hi])
	offsets = slices.Clone(offsets[lo : hi+1])
	for i := range offsets {
		offsets[i] -= int64(first)
	}
	_, cols := m.Dims()
	return sparse.New(hi-lo, cols, offsets, slices.Clone(indices[first:last]), slices.Clone(csr.Window(values, first, last)))
}
