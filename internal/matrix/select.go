package matrix

import (
	"cmp"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// Select returns a matrix of the listed rows, each times its factor. It has only the
// columns that those rows use on any process, which it also returns; the intercept
// becomes an ordinary column. With ones, it gets an implicit column of its own. Its
// work counts in this matrix's tally.
func (m *Matrix) Select(rows []int32, factors []float64, ones bool) (sub *Matrix, columns []int32) {
	used, size := vec.New(m.Cols()), len(rows)*(m.Cols()-m.stored)
	for _, i := range rows {
		indices, _ := m.csr.Row(int(i))
		for _, j := range indices {
			used[j] = 1
		}
		size += len(indices)
	}
	vec.Fill(used[m.stored:], 1)
	m.rows.Reducer.Max(used)
	place := make([]int32, m.Cols())
	for j, u := range used {
		if u > 0 {
			place[j], columns = int32(len(columns)), append(columns, int32(j))
		}
	}
	a := kernel.CSR{Offsets: make([]int64, 1, len(rows)+1), Indices: make([]int32, 0, size), Values: make([]float64, 0, size)}
	for r, i := range rows {
		indices, values := m.csr.Row(int(i))
		for k, j := range indices {
			a.Indices, a.Values = append(a.Indices, place[j]), append(a.Values, factors[r]*kernel.ValueAt(values, k))
		}
		if m.intercept {
			a.Indices, a.Values = append(a.Indices, place[m.stored]), append(a.Values, factors[r])
		}
		a.Offsets = append(a.Offsets, int64(len(a.Indices)))
	}
	sub = m.related(a, len(columns), ones, m.rows.Resized(len(rows)))
	sub.CountPass()
	return sub, columns
}

// DensestColumns returns a matrix of the intercept and the columns with the most
// entries, within both limits, together with their numbers in this one.
func (m *Matrix) DensestColumns(maxColumns int, maxEntries float64) (sub *Matrix, columns []int32) {
	counts := m.counts()
	columns = make([]int32, m.stored)
	for j := range columns {
		columns[j] = int32(j)
	}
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

// Columns returns a matrix of the listed stored columns and the intercept.
func (m *Matrix) Columns(columns []int32) *Matrix {
	if m.width > 1 {
		return m.narrow.Columns(columns).Widened(m.width)
	}
	a := kernel.CSR{Offsets: make([]int64, m.rows.Len+1)}
	var entries float64
	for _, j := range columns {
		entries += m.MaxEntries(int(j))
	}
	if m.transposed != nil && len(columns) > 0 && 4*entries < m.work {
		m.CountEntries(4 * entries)
		a = m.copyByColumn(columns)
	} else if len(columns) > 0 {
		place := slices.Repeat([]int32{-1}, m.stored)
		for c, j := range columns {
			place[j] = int32(c)
		}
		m.CountPass()
		m.copyColumns(&a, place)
	}
	sub := m.related(a, len(columns), m.intercept, m.rows)
	sub.skewed, sub.binary = m.skewed && m.binary && len(columns) > cachedColumns/2, m.binary
	for _, j := range columns {
		sub.rounded, sub.entries = append(sub.rounded, m.EntryError(int(j)) > 0), append(sub.entries, m.MaxEntries(int(j)))
	}
	return sub
}

// Restricted is [Matrix.Columns] for a matrix that takes this one's place, so that a pass is now one over it.
func (m *Matrix) Restricted(columns []int32) *Matrix {
	sub := m.Columns(columns)
	sub.wholeWork, sub.skewed = sub.work, m.skewed && len(columns) > cachedColumns
	return sub
}

// copyColumns counts and then copies the entries whose place is not negative. Neither loop
// branches on that, which no processor could predict.
func (m *Matrix) copyColumns(a *kernel.CSR, place []int32) {
	parts, from := len(m.gather)-1, m.csr
	m.Team().Run(parts, func(p int) {
		for i := m.gather[p]; i < m.gather[p+1]; i++ {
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
	if a.Indices = make([]int32, a.NNZ()); from.Values != nil {
		a.Values = vec.New(a.NNZ())
	}
	m.Team().Run(parts, func(p int) {
		at, end := a.Offsets[m.gather[p]], a.Offsets[m.gather[p+1]]
		for k := from.Offsets[m.gather[p]]; at < end; k++ {
			c := place[from.Indices[k]]
			if a.Indices[at] = c; a.Values != nil {
				a.Values[at] = from.Values[k]
			}
			at += int64(1 + c>>31)
		}
	})
}

// counts returns the number of entries in each stored column.
func (m *Matrix) counts() []float64 {
	counts := vec.New(m.stored)
	m.accumulate(counts, func(sum []float64, lo, hi int) {
		for _, j := range m.csr.Indices[m.csr.Offsets[lo]:m.csr.Offsets[hi]] {
			sum[j]++
		}
	})
	return counts
}
