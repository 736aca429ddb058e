package matrix

import (
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/memory/pages"
	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// sparseShare is the share of a pass below which a product goes column by column. An entry costs
// about as much that way, but the threads share the work less well.
const sparseShare = 0.4

// ByColumn returns the transpose of the stored entries, with each column's rows in ascending order.
// The first call makes the copy.
func (m *Matrix) ByColumn() kernel.CSR {
	if m = m.Narrow(); m.transposed == nil {
		m.tally.Passes += 2 * m.work / m.wholeWork
		t := transpose(m.csr, m.stored, m.scatter, m.Team())
		m.transposed = &t
	}
	return *m.transposed
}

// transpose cuts the rows of a at the given bounds, one part for each thread.
func transpose(a kernel.CSR, cols int, bounds []int, threads *team.Team) kernel.CSR {
	parts := len(bounds) - 1
	t, next := kernel.CSR{Offsets: make([]int64, cols+1), Indices: pages.Make[int32](a.NNZ())}, make([][]int64, parts)
	threads.Run(parts, func(p int) {
		next[p] = make([]int64, cols)
		for _, j := range a.Indices[a.Offsets[bounds[p]]:a.Offsets[bounds[p+1]]] {
			next[p][j]++
		}
	})
	for j := range cols {
		at := t.Offsets[j]
		for _, next := range next {
			at, next[j] = at+next[j], at
		}
		t.Offsets[j+1] = at
	}
	if a.Values != nil {
		t.Values = vec.New(a.NNZ())
	}
	threads.Run(parts, func(p int) { kernel.Transpose(t, next[p], a, bounds[p], bounds[p+1]) })
	return t
}

// CountEntries records a sweep over the given number of entries.
func (m *Matrix) CountEntries(entries float64) { m.tally.Passes += entries / m.wholeWork }

// MulSparse is Mul for an x that may be mostly 0, or the same as at the last call. It uses the copy by
// columns if there is one.
func (m *Matrix) MulSparse(z, x []float64) {
	m.check(z, x)
	if last, ok := m.Remembered(x); ok {
		copy(z, last)
		return
	}
	var support []int32
	var entries float64
	for j := 0; j < m.stored && m.transposed != nil && m.width == 1; j++ {
		if x[j] != 0 {
			support, entries = append(support, int32(j)), entries+m.MaxEntries(j)+rowOverhead
		}
	}
	if m.transposed == nil || m.width > 1 || entries > sparseShare*m.work && !m.denseByColumn() {
		m.Mul(z, x)
	} else {
		m.CountEntries(entries)
		t, parts := *m.transposed, m.Team().Parts(int(entries)/m.rows.Reducer.Size()/4)
		m.Team().Run(parts, func(p int) {
			lo, hi := team.Span(len(z), parts, p)
			vec.Fill(z[lo:hi], m.interceptOf(x))
			for _, j := range support {
				kernel.AddColumn(t, int(j), z, lo, hi, x[j])
			}
		})
	}
	if m.remembers {
		m.lastX, m.lastZ = append(m.lastX[:0], x...), append(m.lastZ[:0], z...)
	}
}

// RememberProducts makes MulSparse keep its last result, for a caller that may well repeat it.
func (m *Matrix) RememberProducts() { m.remembers = true }

// Remembered returns Ax, and whether that is the product kept. It holds until the next one, and must not
// be changed.
func (m *Matrix) Remembered(x []float64) (z []float64, ok bool) {
	return m.lastZ, m.lastX != nil && vec.Equal(x, m.lastX)
}

// DotColumns sets yⱼ = aⱼᵀu for the listed stored columns, on this process's rows.
func (m *Matrix) DotColumns(y []float64, columns []int32, u []float64, entries float64) {
	t, parts := m.ByColumn(), m.Team().Parts(int(entries))
	m.CountEntries(entries)
	m.Team().Run(parts, func(p int) {
		const run = 16 // columns that a thread takes in turn, which evens out the work
		for first := p * run; first < len(columns); first += parts * run {
			for _, j := range columns[first:min(first+run, len(columns))] {
				y[j] = kernel.DotColumn(t, int(j), u)
			}
		}
	})
}

// denseByColumn reports whether the copy by columns is a dense matrix, which needs no other dense copy.
func (m *Matrix) denseByColumn() bool {
	return m.transposed != nil && !m.rows.Shared() && m.csr.Values != nil && m.csr.NNZ() == m.stored*m.rows.Len
}

// mulTransDense is MulTrans for such a matrix.
func (m *Matrix) mulTransDense(y, u []float64) {
	m.CountPass()
	parts := len(m.gather) - 1
	m.Team().Run(parts, func(p int) {
		for j, end := team.Span(m.stored, parts, p); j < end; j++ {
			y[j] = kernel.DotColumn(*m.transposed, j, u)
		}
	})
	vec.Fill(y[m.stored:], vec.Sum(u))
	m.rows.Reducer.Sum(y)
}

// copyByColumn returns the entries of the listed columns by rows, from the copy by columns.
func (m *Matrix) copyByColumn(columns []int32) kernel.CSR {
	t, picked := *m.transposed, kernel.CSR{Offsets: make([]int64, len(columns)+1)}
	for c, j := range columns {
		picked.Offsets[c+1] = picked.Offsets[c] + t.Offsets[j+1] - t.Offsets[j]
	}
	picked.Indices = pages.Make[int32](picked.NNZ())[:0]
	if t.Values != nil {
		picked.Values = vec.New(picked.NNZ())[:0]
	}
	for _, j := range columns {
		rows, values := t.Row(int(j))
		picked.Indices, picked.Values = append(picked.Indices, rows...), append(picked.Values, values...)
	}
	return transpose(picked, m.rows.Len, Cut(picked, scatterParts(m.Team(), picked.NNZ(), m.rows.Len)), m.Team())
}
