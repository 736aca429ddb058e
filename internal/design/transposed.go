package design

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
)

// Transposed is a copy of some rows that can be read by row and by column. The
// intercept is an ordinary column in it, and the indices of each row ascend.
type Transposed struct {
	kernel.CSR
	Source []int32 // the row of the matrix that each row copies

	offsets []int
	rows    []int32 // of each entry, column by column
	ranks   []int32 // the entry's position within its row
}

// Transposed copies the listed rows, or all if rows is nil. Column j becomes column
// place[j], or stays if place is nil. Rows are sorted by their first column, so that a
// sweep over the columns finds them close together.
func (m *Matrix) Transposed(rows, place []int32) *Transposed {
	m.CountPass()
	if rows == nil {
		rows = sequence(m.rows.Len)
	}
	if place == nil {
		place = sequence(m.Cols())
	}
	t := &Transposed{Source: m.byFirstColumn(rows, place), offsets: make([]int, m.Cols()+1)}
	t.Offsets = make([]int64, len(rows)+1)
	for r, i := range t.Source {
		t.Offsets[r+1] = t.Offsets[r]
		m.eachEntry(int(i), func(j int32, _ float64) { t.offsets[place[j]+1]++; t.Offsets[r+1]++ })
	}
	for j := range m.Cols() {
		t.offsets[j+1] += t.offsets[j]
	}
	size := t.offsets[m.Cols()]
	t.rows, t.ranks, t.Indices, t.Values = make([]int32, size), make([]int32, size), make([]int32, size), make([]float64, size)
	byColumn, next := make([]float64, size), slices.Clone(t.offsets)
	for r, i := range t.Source {
		m.eachEntry(int(i), func(j int32, v float64) {
			k := &next[place[j]]
			t.rows[*k], byColumn[*k] = int32(r), v
			*k++
		})
	}
	filled := make([]int32, len(rows))
	for j := range m.Cols() {
		for k := t.offsets[j]; k < t.offsets[j+1]; k++ {
			r := t.rows[k]
			at := t.Offsets[r] + int64(filled[r])
			t.Indices[at], t.Values[at], t.ranks[k] = int32(j), byColumn[k], filled[r]
			filled[r]++
		}
	}
	return t
}

// byFirstColumn is a counting sort.
func (m *Matrix) byFirstColumn(rows, place []int32) []int32 {
	first, next := make([]int32, len(rows)), make([]int32, m.Cols()+2)
	for r, i := range rows {
		indices, _ := m.csr.Row(int(i))
		first[r] = int32(m.Cols())
		for _, j := range indices {
			first[r] = min(first[r], place[j])
		}
		next[first[r]+1]++
	}
	for j := range m.Cols() {
		next[j+1] += next[j]
	}
	sorted := make([]int32, len(rows))
	for r, i := range rows {
		sorted[next[first[r]]] = i
		next[first[r]]++
	}
	return sorted
}

// eachEntry visits the entries of row i, the intercept's last.
func (m *Matrix) eachEntry(i int, visit func(j int32, v float64)) {
	indices, values := m.csr.Row(i)
	for k, j := range indices {
		visit(j, valueAt(values, k))
	}
	if m.intercept {
		visit(int32(m.stored), 1)
	}
}

func sequence(n int) []int32 {
	s := make([]int32, n)
	for i := range s {
		s[i] = int32(i)
	}
	return s
}

// RowsOf returns the rows with an entry in column j.
func (t *Transposed) RowsOf(j int) []int32 { return t.rows[t.offsets[j]:t.offsets[j+1]] }

// AddGramColumn adds column j of Aᵀ diag(w) A, from the diagonal down, to dst. The
// weights are those of the copy's rows.
func (t *Transposed) AddGramColumn(dst, w []float64, j int) {
	for k := t.offsets[j]; k < t.offsets[j+1]; k++ {
		r := t.rows[k]
		from, to := t.Offsets[r]+int64(t.ranks[k]), t.Offsets[r+1]
		values := t.Values[from:to]
		scale := w[r] * values[0]
		for q, i := range t.Indices[from:to] {
			dst[i] += scale * values[q]
		}
	}
}
