package matrix

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
)

// derive returns the matrix whose rows the readers compute from this one's, which has to be readable. They hold at most so
// many entries over all processes, which are all 1 if binary. It is a copy if there is room for one.
func (m *Matrix) derive(s shape, entries float64, binary bool, newReader func() Reader) *Matrix {
	own := int(entries) / m.rows.Reducer.Size()
	if !m.HasRoom(entries) {
		lazy := &Matrix{shape: s, account: m.account, known: new(derivedForms), sweeps: sweepsOverReader(newReader, s, own)}
		lazy.storage = lazy.sweeps
		lazy.work = max(1, entries+float64(rowOverhead*s.rows.Total))
		return lazy
	}
	a, read := newCSR(s.rows.Len, own, binary), newReader()
	for i := range s.rows.Len {
		indices, values := read(i)
		appendRow(&a, indices, values)
	}
	copied := newStored(a, s, m.account)
	copied.countPass()
	return copied
}

// A Column is one of a matrix's own, or a combination of them, or else empty.
type Column struct {
	// Source is the number of the column, which may be the intercept's, or −1.
	Source int32
	// Values, if not nil, is the combination, as MulFaithful gives it.
	Values []float64
}

// Combine returns the matrix of the given columns, whose sources have to differ, and then this one's intercept if asked.
// This one has to be readable.
func (m *Matrix) Combine(columns []Column, intercept bool) *Matrix {
	columns = slices.Clone(columns)
	place := slices.Repeat([]int32{-1}, m.Cols())
	n := float64(m.rows.Total)
	known := facts{rounded: make([]bool, len(columns)), entries: slices.Repeat([]float64{n}, len(columns))}
	var dense []int32
	for c, column := range columns {
		switch {
		case column.Values != nil:
			dense = append(dense, int32(c))
			known.rounded[c] = true
		case column.Source >= 0:
			place[column.Source] = int32(c)
			known.rounded[c] = m.EntryError(int(column.Source)) > 0
			known.entries[c] = m.MaxEntries(int(column.Source))
		}
	}
	entries := min(m.wholeEntries()+n*float64(len(dense)), n*float64(len(columns)))
	combined := m.derive(shape{m.rows, len(columns), intercept && m.intercept, 1}, entries, false, func() Reader {
		read := m.wholeReader()
		var row rowBuffer
		return func(i int) ([]int32, []float64) {
			row.reset()
			indices, values := read(i)
			for k, j := range indices {
				if place[j] >= 0 {
					row.add(place[j], kernel.ValueAt(values, k))
				}
			}
			for _, c := range dense {
				row.add(c, columns[c].Values[i])
			}
			return row.indices, row.values
		}
	})
	combined.rounded, combined.entries = known.rounded, known.entries
	return combined
}

// Contrasts returns the matrix of the differences between k scores of each row and a reference
// score. Its row ik + c gives zᵢ,c − zᵢ,reference(i), from coefficients that are 0 for the first
// output, and so it has k − 1 columns for each of this one's. This one has to be readable.
func (m *Matrix) Contrasts(k int, reference func(i int) int) *Matrix {
	s := shape{m.rows.Resized(k * m.rows.Len), (k - 1) * m.Cols(), false, 1}
	contrasts := m.derive(s, float64(2*(k-1))*m.wholeEntries(), false, func() Reader {
		read := m.wholeReader()
		var row rowBuffer
		return func(at int) ([]int32, []float64) {
			row.reset()
			class, base := int32(at%k), int32(reference(at/k))
			if class == base {
				return nil, nil
			}
			indices, values := read(at / k)
			for p, j := range indices {
				if class > 0 {
					row.add(j*int32(k-1)+class-1, kernel.ValueAt(values, p))
				}
				if base > 0 {
					row.add(j*int32(k-1)+base-1, -kernel.ValueAt(values, p))
				}
			}
			return row.indices, row.values
		}
	})
	for _, rounded := range m.rounded {
		contrasts.rounded = append(contrasts.rounded, slices.Repeat([]bool{rounded}, k-1)...)
	}
	return contrasts
}
