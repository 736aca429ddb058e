package numpy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel/csr"
	"github.com/msbacon/msbacon-sparse/internal/memory"
	"github.com/msbacon/msbacon-sparse/internal/memory/pages"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/block"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// entries passes each entry of a matrix to put, in any order, and can do so again.
type entries func(put func(i, j int, v float64)) error

// assemble counts the entries of each row in one pass and places them in a second.
// It leaves out zeros, and sums entries that share a position. Each sum is narrowed to the type of the entries.
func assemble(ctx context.Context, rows, cols int64, t dtype, walk entries) (*sparse.Matrix, error) {
	if max(rows, cols) > block.MaxDim {
		return nil, fmt.Errorf("size %d × %d is above the limit of %d rows or columns", rows, cols, block.MaxDim)
	}
	what := fmt.Sprintf("a %d × %d matrix", rows, cols)
	if err := memory.Check(16*rows, what); err != nil {
		return nil, err
	}
	offsets := pages.Make[int64](int(rows) + 1)
	var fault error
	err := walk(func(i, j int, v float64) {
		switch {
		case fault != nil:
		case i < 0 || j < 0 || int64(i) >= rows || int64(j) >= cols:
			fault = fmt.Errorf("an entry lies outside %s", what)
		case v-v != 0: // only for NaN and ±Inf
			fault = fmt.Errorf("row %d, column %d: %w", i+1, j+1, finite(v))
		case v != 0:
			offsets[i+1]++
		}
	})
	if err := cmp.Or(err, fault, ctx.Err()); err != nil {
		return nil, err
	}
	for i := range rows {
		offsets[i+1] += offsets[i]
	}
	if err := memory.Check(16*rows+12*offsets[rows], what); err != nil {
		return nil, err
	}
	indices, values := pages.Make[int32](int(offsets[rows])), pages.Make[float64](int(offsets[rows]))
	next := slices.Clone(offsets[:rows])
	changed := false
	err = walk(func(i, j int, v float64) {
		if k := next[i]; v != 0 && k < offsets[i+1] {
			indices[k] = int32(j)
			values[k] = v
			next[i]++
		} else if v != 0 {
			changed = true
		}
	})
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	} else if changed || !slices.Equal(next, offsets[1:]) {
		return nil, errors.New("the file changed while it was read")
	}
	n := csr.SortAndMerge(offsets, indices, values)
	if n < int64(len(values)) {
		if err := narrowSums(offsets, indices, values, t); err != nil {
			return nil, err
		}
	}
	return sparse.New(int(rows), int(cols), offsets, indices[:n], values[:n])
}

// narrowSums narrows every value of a matrix in compressed rows to the type t.
func narrowSums(offsets []int64, indices []int32, values []float64, t dtype) error {
	for i := range len(offsets) - 1 {
		for k := offsets[i]; k < offsets[i+1]; k++ {
			v, err := t.narrow(values[k])
			if err != nil {
				return fmt.Errorf("row %d, column %d: %w", i+1, indices[k]+1, err)
			}
			values[k] = v
		}
	}
	return nil
}
