package sparse

import (
	"errors"
	"fmt"
	"slices"

	bowman "github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/kernel/csr"
)

// FromTriplets returns the rows × cols matrix with the entry v[k] in row i[k] and
// column j[k], counted from 0. Entries may come in any order, and those that share
// a position are summed. The slices are copied.
func FromTriplets(rows, cols int, i, j []int, v []float64) (*Matrix, error) {
	if len(i) != len(v) || len(j) != len(v) {
		return nil, fmt.Errorf("sparse: %d row and %d column indices for %d values", len(i), len(j), len(v))
	}
	return assemble(rows, cols, func(fn func(i, j int, v float64)) {
		for k := range v {
			fn(i[k], j[k], v[k])
		}
	})
}

// From converts any gonum matrix. The CSR, CSC, COO and DOK types of
// github.com/james-bowman/sparse, their transposes, and every other
// [mat.NonZeroDoer] convert in time proportional to their entries, which are
// validated, sorted and merged. A *Matrix is returned as it is.
func From(a mat.Matrix) (*Matrix, error) {
	if m, ok := a.(*Matrix); a == nil || ok && m == nil {
		return nil, errors.New("sparse: nil matrix")
	} else if ok {
		return m, nil
	}
	each, err := entriesOf(a)
	if err != nil {
		return nil, err
	}
	rows, cols := a.Dims()
	return assemble(rows, cols, each)
}

// ToCSR returns a copy as a CSR matrix of github.com/james-bowman/sparse, which
// converts onward to that package's other types and to gonum's dense matrix.
func (m *Matrix) ToCSR() *bowman.CSR {
	offsets, indices, values := make([]int, max(len(m.offsets), 1)), make([]int, m.NNZ()), make([]float64, m.NNZ())
	for i, k := range m.offsets {
		offsets[i] = int(k)
	}
	for k, j := range m.indices {
		indices[k] = int(j)
		values[k] = m.value(int64(k))
	}
	rows, cols := m.Dims()
	return bowman.NewCSR(rows, cols, offsets, indices, values)
}

// entries visits the entries of a matrix, in any order and perhaps repeated.
type entries func(fn func(i, j int, v float64))

func entriesOf(a mat.Matrix) (entries, error) {
	switch a := a.(type) {
	case *bowman.CSR:
		raw := a.RawMatrix()
		return a.DoNonZero, checkCompressed(raw.I, raw.Indptr, raw.Ind, raw.Data)
	case *bowman.CSC:
		raw := a.RawMatrix()
		return a.DoNonZero, checkCompressed(raw.I, raw.Indptr, raw.Ind, raw.Data)
	case mat.Transpose:
		each, err := entriesOf(a.Matrix)
		return func(fn func(i, j int, v float64)) {
			each(func(i, j int, v float64) { fn(j, i, v) })
		}, err
	case mat.NonZeroDoer:
		return a.DoNonZero, nil
	}
	rows, cols := a.Dims()
	return func(fn func(i, j int, v float64)) {
		for i := range rows {
			for j := range cols {
				if v := a.At(i, j); v != 0 {
					fn(i, j, v)
				}
			}
		}
	}, nil
}

// checkCompressed checks what the constructors of CSR and CSC take on trust.
func checkCompressed(n int, offsets, indices []int, values []float64) error {
	if len(values) != len(indices) {
		return fmt.Errorf("sparse: %d values for %d indices", len(values), len(indices))
	}
	return checkOffsets(offsets, n, len(indices))
}

// assemble is a counting sort by row: one visit to count, one to place.
func assemble(rows, cols int, each entries) (*Matrix, error) {
	err := checkDims(rows, cols)
	if err != nil {
		return nil, err
	}
	offsets := make([]int64, rows+1)
	each(func(i, j int, _ float64) {
		if i >= 0 && i < rows && j >= 0 && j < cols {
			offsets[i+1]++
		} else if err == nil {
			err = fmt.Errorf("sparse: entry (%d, %d) is outside a %d × %d matrix", i, j, rows, cols)
		}
	})
	if err != nil {
		return nil, err
	}
	for i := range rows {
		offsets[i+1] += offsets[i]
	}
	indices, values := make([]int32, offsets[rows]), make([]float64, offsets[rows])
	next := slices.Clone(offsets)
	each(func(i, j int, v float64) {
		indices[next[i]] = int32(j)
		values[next[i]] = v
		next[i]++
	})
	kept := csr.SortAndMerge(offsets, indices, values)
	return New(rows, cols, offsets, indices[:kept], values[:kept])
}
