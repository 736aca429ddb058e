package matrix

import (
	"cmp"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/memory/pages"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// byColumnCost is what an entry costs when columns are picked from the copy by columns, and then transposed.
const byColumnCost = 4

// Columns returns a matrix of the listed stored columns and the intercept.
func (m *Matrix) Columns(columns []int32) *Matrix {
	if m.width > 1 {
		return m.narrow.Columns(columns).Widened(m.width)
	}
	s := shape{m.rows, len(columns), m.intercept, 1}
	entries := m.Entries(columns)
	_, stored := m.Stored()
	var sub *Matrix
	switch {
	case len(columns) == 0:
		sub = newStored(kernel.CSR{Offsets: make([]int64, m.rows.Len+1)}, s, m.account)
	case !stored || !m.HasRoom(min(entries, m.work)):
		sub = (&view{base: m, columns: columns}).matrix(m.rows, m.intercept, min(entries, m.work))
	case m.known.transposed != nil && byColumnCost*entries < m.work:
		m.CountWork(byColumnCost * entries)
		sub = newStored(m.pickByColumn(columns), s, m.account)
	default:
		m.countPass()
		sub = newStored(m.sweeps.pickByRow(placesOf(columns, m.stored)), s, m.account)
	}
	sub.binary = m.binary
	sub.skewed = m.skewed && m.binary && len(columns) > cachedColumns/2
	for _, j := range columns {
		sub.rounded = append(sub.rounded, m.EntryError(int(j)) > 0)
		sub.entries = append(sub.entries, m.MaxEntries(int(j)))
	}
	return sub
}

// Restricted is [Matrix.Columns] for a matrix that takes this one's place, so that a pass is now one over it.
func (m *Matrix) Restricted(columns []int32) *Matrix {
	sub := m.Columns(columns)
	sub.skewed = m.skewed && len(columns) > cachedColumns
	m.account.passWork = sub.work
	return sub
}

// DensestColumns returns a matrix of the intercept and the columns with the most
// entries, within both limits, together with their numbers in this one.
func (m *Matrix) DensestColumns(maxColumns int, maxEntries float64) (sub *Matrix, columns []int32) {
	counts := slices.Repeat([]float64{float64(m.rows.Total)}, m.stored)
	if m.Readable() {
		counts = m.Counts()
	}
	columns = firstColumns(m.stored)
	slices.SortStableFunc(columns, func(i, j int32) int { return cmp.Compare(counts[j], counts[i]) })
	k, entries := 0, 0.0
	for ; k < min(maxColumns, m.stored) && entries+counts[columns[k]] <= maxEntries; k++ {
		entries += counts[columns[k]]
	}
	columns = columns[:k]
	sub = m.Columns(columns)
	if m.intercept {
		columns = append(columns, int32(m.stored))
	}
	return sub, columns
}

// pickByRow counts and then copies the entries whose place is not negative. Neither loop
// branches on that, which no processor could predict.
func (r *rowSweeps) pickByRow(place []int32) kernel.CSR {
	from, a := r.csr, kernel.CSR{Offsets: make([]int64, r.rows.Len+1)}
	r.eachPart(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			indices, _ := from.Row(i)
			kept := len(indices)
			for _, j := range indices {
				kept += int(place[j] >> 31)
			}
			a.Offsets[i+1] = int64(kept)
		}
	})
	for i := range a.Rows() {
		a.Offsets[i+1] += a.Offsets[i]
	}
	a.Indices = make([]int32, a.NNZ())
	if from.Values != nil {
		a.Values = vec.New(a.NNZ())
	}
	r.eachPart(func(lo, hi int) {
		at, end := a.Offsets[lo], a.Offsets[hi]
		for k := from.Offsets[lo]; at < end; k++ {
			c := place[from.Indices[k]]
			a.Indices[at] = c
			if a.Values != nil {
				a.Values[at] = from.Values[k]
			}
			at += int64(1 + c>>31)
		}
	})
	return a
}

// pickByColumn returns the entries of the listed columns by rows, from the copy by columns.
func (m *Matrix) pickByColumn(columns []int32) kernel.CSR {
	t, picked := *m.known.transposed, kernel.CSR{Offsets: make([]int64, len(columns)+1)}
	for c, j := range columns {
		picked.Offsets[c+1] = picked.Offsets[c] + t.Offsets[j+1] - t.Offsets[j]
	}
	picked.Indices = pages.Make[int32](picked.NNZ())[:0]
	if t.Values != nil {
		picked.Values = vec.New(picked.NNZ())[:0]
	}
	for _, j := range columns {
		rows, values := t.Row(int(j))
		picked.Indices = append(picked.Indices, rows...)
		picked.Values = append(picked.Values, values...)
	}
	return transpose(picked, m.rows.Len, Cut(picked, scatterParts(m.Team(), picked.NNZ(), m.rows.Len)), m.Team())
}
