package numpy

import (
	"context"
	"fmt"
	"io"
	"math"

	"github.com/msbacon/msbacon-sparse/sparse"
)

// ReadDense reads a .npy file as a matrix. An array of one dimension is a column.
func ReadDense(ctx context.Context, r io.ReaderAt, size int64) (*sparse.Matrix, error) {
	file := io.NewSectionReader(r, 0, size)
	a, err := open(file, size)
	if err != nil {
		return nil, err
	}
	rows, cols, err := a.dims()
	if err != nil {
		return nil, err
	}
	start := size - a.count*int64(a.width)
	// The file is read twice, so that its zeros never take memory.
	return assemble(ctx, rows, cols, a.dtype, func(put func(i, j int, v float64)) error {
		a.r = io.NewSectionReader(r, start, size-start)
		var i, j int
		fast, slow, period := &j, &i, int(cols)
		if a.fortran {
			fast = &i
			slow = &j
			period = int(rows)
		}
		return a.each(ctx, func(values []float64) error {
			for _, v := range values {
				put(i, j, v)
				*fast++
				if *fast == period {
					*fast = 0
					*slow++
				}
			}
			return nil
		})
	})
}

// ReadVector reads a .npy file of one dimension, one column or one row. Its entries must be
// finite, unless infinite is set.
func ReadVector(ctx context.Context, r io.ReaderAt, size int64, infinite bool) ([]float64, error) {
	a, err := open(io.NewSectionReader(r, 0, size), size)
	if err != nil {
		return nil, err
	}
	rows, cols, err := a.dims()
	if err != nil {
		return nil, err
	} else if rows != 1 && cols != 1 {
		return nil, fmt.Errorf("expected a vector, found a %d × %d matrix", rows, cols)
	}
	return collect[float64](ctx, a, func(v float64) error {
		if infinite && math.IsInf(v, 0) {
			return nil
		}
		return finite(v)
	})
}

func (a *array) dims() (rows, cols int64, err error) {
	switch {
	case len(a.shape) != 1 && len(a.shape) != 2:
		return 0, 0, fmt.Errorf("the array has %d dimensions; expected 1 or 2", len(a.shape))
	case a.count == 0:
		return 0, 0, fmt.Errorf("the array is empty: its shape is %v", a.shape)
	}
	return a.shape[0], a.count / a.shape[0], nil
}
