package sparse

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
)

// maxDim is the most rows or columns of a matrix: indices are 32 bits wide, and
// the solver may add a column for the intercept.
const maxDim = math.MaxInt32 - 1

// Matrix is an immutable matrix in compressed sparse row (CSR) form. Its entries
// are finite, and the column indices of each row strictly increase. It is safe
// for concurrent use, and implements gonum's [mat.Matrix].
type Matrix struct {
	cols    int
	offsets []int64
	indices []int32
	values  []float64 // values is nil when every stored entry is 1.
}

// New returns the rows × cols matrix whose row i has the entries
// values[offsets[i]:offsets[i+1]] in the columns indices[offsets[i]:offsets[i+1]].
// Nil values mean that every stored entry is 1.
//
// The matrix keeps the slices, so the caller must not change them afterwards.
// New returns an error if the indices of a row do not strictly increase;
// [FromTriplets] and [From] take entries in any order.
func New(rows, cols int, offsets []int64, indices []int32, values []float64) (*Matrix, error) {
	if err := checkDims(rows, cols); err != nil {
		return nil, err
	}
	if err := checkOffsets(offsets, rows, len(indices)); err != nil {
		return nil, err
	}
	if values != nil && len(values) != len(indices) {
		return nil, fmt.Errorf("sparse: %d values for %d indices", len(values), len(indices))
	}
	m := &Matrix{cols: cols, offsets: offsets, indices: indices, values: values}
	parts := team.Parts(team.Threads(0), len(indices))
	faults := make([]error, parts)
	team.Run(parts, func(p int) { faults[p] = m.checkRows(team.Span(rows, parts, p)) })
	for _, err := range faults {
		if err != nil {
			return nil, err
		}
	}
	if allOnes(values) {
		m.values = nil
	}
	return m, nil
}

func checkDims(rows, cols int) error {
	if rows < 0 || cols < 0 || rows > maxDim || cols > maxDim {
		return fmt.Errorf("sparse: size %d × %d is outside 0 to %d", rows, cols, maxDim)
	}
	return nil
}

// checkOffsets checks that offsets cut the given number of entries into n runs.
func checkOffsets[T int | int64](offsets []T, n, entries int) error {
	if len(offsets) != n+1 {
		return fmt.Errorf("sparse: %d offsets, want %d", len(offsets), n+1)
	}
	if offsets[0] != 0 || offsets[n] != T(entries) || !slices.IsSorted(offsets) {
		return fmt.Errorf("sparse: offsets must rise from 0 to the number of entries, %d", entries)
	}
	return nil
}

func (m *Matrix) checkRows(lo, hi int) error {
	for i := lo; i < hi; i++ {
		last := int32(-1)
		for _, j := range m.indices[m.offsets[i]:m.offsets[i+1]] {
			if j <= last || int(j) >= m.cols {
				if j < 0 || int(j) >= m.cols {
					return fmt.Errorf("sparse: row %d: column %d is outside a matrix of %d columns", i, j, m.cols)
				}
				return fmt.Errorf("sparse: row %d: column %d follows column %d", i, j, last)
			}
			last = j
		}
		if m.values == nil {
			continue
		}
		from, to := m.offsets[i], m.offsets[i+1]
		if err := checkFinite(i, m.indices[from:to], m.values[from:to]); err != nil {
			return err
		}
	}
	return nil
}

// checkFinite checks the values of row i.
func checkFinite(i int, indices []int32, values []float64) error {
	for k, v := range values {
		if v-v != 0 { // This holds only for NaN and ±Inf.
			return fmt.Errorf("sparse: row %d, column %d: %v is not finite", i, indices[k], v)
		}
	}
	return nil
}

func allOnes(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return v != 1 })
}

// Dims returns the numbers of rows and columns.
func (m *Matrix) Dims() (rows, cols int) { return max(len(m.offsets)-1, 0), m.cols }

// NNZ returns the number of stored entries.
func (m *Matrix) NNZ() int { return len(m.indices) }

// At returns the entry in row i and column j. It panics if either is out of range.
func (m *Matrix) At(i, j int) float64 {
	if rows, cols := m.Dims(); i < 0 || i >= rows || j < 0 || j >= cols {
		panic(mat.ErrIndexOutOfRange)
	}
	k, found := slices.BinarySearch(m.indices[m.offsets[i]:m.offsets[i+1]], int32(j))
	if !found {
		return 0
	}
	return m.value(m.offsets[i] + int64(k))
}

func (m *Matrix) value(k int64) float64 {
	if m.values == nil {
		return 1
	}
	return m.values[k]
}

// T returns the transpose as a view, for gonum.
func (m *Matrix) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// DoNonZero calls fn for each stored entry, row by row.
func (m *Matrix) DoNonZero(fn func(i, j int, v float64)) {
	for i := range len(m.offsets) - 1 {
		for k := m.offsets[i]; k < m.offsets[i+1]; k++ {
			fn(i, int(m.indices[k]), m.value(k))
		}
	}
}

// Raw returns the matrix's own slices, as [New] describes them. They must not be
// changed. values is nil when every stored entry is 1.
func (m *Matrix) Raw() (offsets []int64, indices []int32, values []float64) {
	if m.offsets == nil {
		return []int64{0}, nil, nil
	}
	return m.offsets, m.indices, m.values
}
