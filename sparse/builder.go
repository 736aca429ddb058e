package sparse

import (
	"fmt"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel/csr"
)

// Builder assembles a [Matrix] one row at a time, in the arrays that the matrix then
// keeps. The zero value is an empty builder. A Builder must not be copied once it is in
// use, and is not safe for concurrent use.
type Builder struct {
	offsets []int64 // offsets is nil until the first call of AddRow or Grow.
	indices []int32
	values  []float64 // values is nil while every stored entry is 1.
	minCols int       // minCols is one more than the greatest index.

	// The row being added is checked here, so that a bad one never reaches the arrays above.
	rowIndices []int32
	rowValues  []float64
	sorter     csr.Sorter[int32]
}

// Grow reserves room for that many more rows and entries, so that adding them moves
// nothing. Without it a full array moves to a larger one, and for a moment exists twice.
// Grow panics if either number is negative.
func (b *Builder) Grow(rows, entries int) {
	if rows < 0 || entries < 0 {
		panic("sparse: negative count in Builder.Grow")
	}
	if b.offsets == nil {
		b.offsets = make([]int64, 1, rows+1)
	}
	b.offsets, b.indices = grow(b.offsets, rows), grow(b.indices, entries)
	if b.values != nil {
		b.values = grow(b.values, entries)
	}
}

// AddRow appends a row with the entry values[k] in column columns[k], counted from 0.
// Nil values are all 1. Columns may come in any order, and the entries of a repeated
// column are summed. The slices are copied, so the caller may reuse them.
//
// AddRow returns an error, and adds nothing, if the lengths differ, a column is negative
// or too large for any matrix, or an entry is not finite.
func (b *Builder) AddRow(columns []int, values []float64) error {
	if b.rows() == maxDim {
		return fmt.Errorf("sparse: a matrix has at most %d rows", maxDim)
	}
	indices, values, err := b.canonical(columns, values)
	if err != nil {
		return err
	}
	b.Grow(1, len(indices))
	if b.values == nil && !allOnes(values) {
		b.values = make([]float64, len(b.indices), cap(b.indices))
		for k := range b.values {
			b.values[k] = 1
		}
	}
	if b.values != nil {
		b.values = append(b.values, values...)
	}
	b.indices = append(b.indices, indices...)
	b.offsets = append(b.offsets, int64(len(b.indices)))
	if len(indices) > 0 {
		b.minCols = max(b.minCols, int(indices[len(indices)-1])+1)
	}
	return nil
}

// Build returns the matrix of the rows added, with the given number of columns. The matrix
// takes over the builder's arrays, any unused room included, and the builder is empty again.
//
// Build returns an error, and keeps the rows, if cols is out of range or too small for them.
func (b *Builder) Build(cols int) (*Matrix, error) {
	if err := checkDims(b.rows(), cols); err != nil {
		return nil, err
	}
	if cols < b.minCols {
		return nil, fmt.Errorf("sparse: column %d is outside a matrix of %d columns", b.minCols-1, cols)
	}
	m := &Matrix{cols: cols, offsets: b.offsets, indices: b.indices, values: b.values}
	*b = Builder{}
	return m, nil
}

func (b *Builder) rows() int { return max(len(b.offsets)-1, 0) }

// canonical returns a valid row sorted by column, with repeats summed and every value
// explicit. The slices hold until the next call.
func (b *Builder) canonical(columns []int, values []float64) ([]int32, []float64, error) {
	n := len(columns)
	if values != nil && len(values) != n {
		return nil, nil, fmt.Errorf("sparse: row %d: %d values for %d columns", b.rows(), len(values), n)
	}
	b.rowIndices = slices.Grow(b.rowIndices[:0], n)[:n]
	b.rowValues = slices.Grow(b.rowValues[:0], n)[:n]
	for k, j := range columns {
		if j < 0 || j >= maxDim {
			return nil, nil, fmt.Errorf("sparse: row %d: column %d is outside 0 to %d", b.rows(), j, maxDim-1)
		}
		b.rowIndices[k] = int32(j)
		b.rowValues[k] = 1
	}
	copy(b.rowValues, values)
	if !slices.IsSorted(b.rowIndices) {
		b.sorter.Sort(b.rowIndices, b.rowValues) // SortAndMerge would sort too, but allocate for each row.
	}
	kept := csr.SortAndMerge([]int64{0, int64(n)}, b.rowIndices, b.rowValues)
	indices, values := b.rowIndices[:kept], b.rowValues[:kept]
	return indices, values, checkFinite(b.rows(), indices, values)
}

// grow returns s with room for n more elements. A new array is at least half as long again,
// so that growing by small steps takes linear time.
func grow[T any](s []T, n int) []T {
	if n <= cap(s)-len(s) {
		return s
	}
	return append(make([]T, 0, len(s)+max(n, len(s)/2)), s...)
}
