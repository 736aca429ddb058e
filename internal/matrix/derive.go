package matrix

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/memory/pages"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// The matrices made here are for one output, and their work counts in this one's tally.

// Scaled returns the matrix whose rows are these times the factors. The intercept becomes
// an ordinary column, still the last.
func (m *Matrix) Scaled(factors []float64) *Matrix {
	a := newBuilder(m.rows.Len, m.csr.NNZ()+m.rows.Len*m.Implicit())
	for i, factor := range factors {
		m.eachEntry(i, func(j int32, v float64) { a.add(j, factor*v) })
		a.endRow()
	}
	scaled := m.derived(a, m.Cols(), false, m.rows)
	scaled.entries = m.entries
	scaled.rounded = slices.Repeat([]bool{true}, m.Cols())
	return scaled
}

// WithUnitRows returns the matrix with one more row for each of the listed columns, which is 1
// in that column alone. The first process holds those. The intercept becomes an ordinary column.
func (m *Matrix) WithUnitRows(columns []int32) *Matrix {
	if m.rows.Reducer.Rank() > 0 {
		columns = nil
	}
	a := newBuilder(m.rows.Len+len(columns), m.csr.NNZ()+m.rows.Len*m.Implicit()+len(columns))
	for i := range m.rows.Len {
		m.eachEntry(i, a.add)
		a.endRow()
	}
	for _, j := range columns {
		a.add(j, 1)
		a.endRow()
	}
	extended := m.derived(a, m.Cols(), false, m.rows.Resized(m.rows.Len+len(columns)))
	extended.rounded = m.rounded
	return extended
}

// A Column is one of a matrix's own, or a combination of them, or else empty.
type Column struct {
	// Source is the number of the column, which may be the intercept's, or −1.
	Source int32
	// Values, if not nil, is the combination, as MulFaithful gives it.
	Values []float64
}

// Combine returns the matrix of the given columns, whose sources have to differ, and then this one's intercept if asked.
func (m *Matrix) Combine(columns []Column, intercept bool) *Matrix {
	place, rounded := slices.Repeat([]int32{-1}, m.Cols()), make([]bool, len(columns))
	var dense []int32
	for c, column := range columns {
		if rounded[c] = column.Values != nil; rounded[c] {
			dense = append(dense, int32(c))
		} else if column.Source >= 0 {
			place[column.Source], rounded[c] = int32(c), m.EntryError(int(column.Source)) > 0
		}
	}
	a := newBuilder(m.rows.Len, min(m.csr.NNZ()+m.rows.Len*(1+len(dense)), m.rows.Len*len(columns)))
	for i := range m.rows.Len {
		m.eachEntry(i, func(j int32, v float64) {
			if place[j] >= 0 {
				a.add(place[j], v)
			}
		})
		for _, c := range dense {
			a.add(c, columns[c].Values[i])
		}
		a.endRow()
	}
	combined := m.derived(a, len(columns), intercept && m.intercept, m.rows)
	combined.rounded = rounded
	for _, column := range columns {
		if column.Values == nil && column.Source >= 0 {
			combined.entries = append(combined.entries, m.MaxEntries(int(column.Source)))
		} else {
			combined.entries = append(combined.entries, float64(m.rows.Total))
		}
	}
	return combined
}

// Contrasts returns the matrix of the differences between k scores of each row and a reference
// score. Its row ik + c gives zᵢ,c − zᵢ,reference(i), from coefficients that are 0 for the first
// output, and so it has k − 1 columns for each of this one's.
func (m *Matrix) Contrasts(k int, reference func(i int) int) *Matrix {
	a := newBuilder(k*m.rows.Len, 2*(k-1)*(m.csr.NNZ()+m.rows.Len*m.Implicit()))
	for i := range m.rows.Len {
		for c, r := 0, reference(i); c < k; c++ {
			m.eachEntry(i, func(j int32, v float64) {
				if c != r && c > 0 {
					a.add(j*int32(k-1)+int32(c-1), v)
				}
				if c != r && r > 0 {
					a.add(j*int32(k-1)+int32(r-1), -v)
				}
			})
			a.endRow()
		}
	}
	contrasts := m.derived(a, (k-1)*m.Cols(), false, m.rows.Resized(k*m.rows.Len))
	for _, rounded := range m.rounded {
		contrasts.rounded = append(contrasts.rounded, slices.Repeat([]bool{rounded}, k-1)...)
	}
	return contrasts
}

// eachEntry visits the entries of row i, the intercept's included.
func (m *Matrix) eachEntry(i int, visit func(j int32, v float64)) {
	indices, values := m.csr.Row(i)
	for k, j := range indices {
		visit(j, kernel.ValueAt(values, k))
	}
	if m.intercept {
		visit(int32(m.stored), 1)
	}
}

func (m *Matrix) derived(b *builder, cols int, intercept bool, set *rows.Set) *Matrix {
	d := m.related(kernel.CSR(*b), cols, intercept, set)
	d.CountPass()
	return d
}

// builder makes a matrix row by row.
type builder kernel.CSR

func newBuilder(rows, entries int) *builder {
	return &builder{Offsets: make([]int64, 1, rows+1), Indices: pages.Make[int32](entries)[:0], Values: vec.New(entries)[:0]}
}

func (b *builder) add(j int32, v float64) {
	b.Indices, b.Values = append(b.Indices, j), append(b.Values, v)
}

func (b *builder) endRow() { b.Offsets = append(b.Offsets, int64(len(b.Indices))) }
