package matrix

import (
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/memory/pages"
	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

const (
	// sparseShare is the share of a pass below which a product goes column by column. An entry costs
	// about as much that way, but the threads share the work less well.
	sparseShare = 0.4
	// transposePasses is the cost of the copy by columns.
	transposePasses = 2
)

// MayCopyByColumn reports whether [Matrix.ByColumn] may be called: the copy exists, or there is room to make it.
func (m *Matrix) MayCopyByColumn() bool {
	_, stored := m.Stored()
	return m.Narrow().known.transposed != nil || stored && m.HasRoom(m.work)
}

// ByColumn returns the transpose of the stored entries, with each column's rows in ascending order.
// The first call makes the copy.
func (m *Matrix) ByColumn() kernel.CSR {
	m = m.Narrow()
	if m.known.transposed == nil {
		m.reserve(m.work)
		m.CountWork(transposePasses * m.work)
		t := transpose(m.sweeps.csr, m.stored, m.sweeps.scatter, m.Team())
		m.known.transposed = &t
		if m.denseByColumn() {
			m.sweeps.repacking.superseded = true
			m.sweeps.denseColumnsCopy = &t
		}
	}
	return *m.known.transposed
}

// denseByColumn reports whether the copy by columns is a dense matrix that serves the products too.
func (m *Matrix) denseByColumn() bool {
	t := m.known.transposed
	return t != nil && m.account.Repack && !m.rows.Shared() && t.Values != nil && t.NNZ() == m.stored*m.rows.Len
}

// mulTransByColumn is mulTrans for such a matrix.
func (r *rowSweeps) mulTransByColumn(y, u []float64) {
	parts := len(r.gather) - 1
	r.rows.Team.Run(parts, func(p int) {
		for j, end := team.Span(r.stored, parts, p); j < end; j++ {
			y[j] = kernel.DotColumn(*r.denseColumnsCopy, j, u)
		}
	})
	vec.Fill(y[r.stored:], vec.Sum(u))
}

// transpose cuts the rows of a at the given bounds, one part for each thread.
func transpose(a kernel.CSR, cols int, bounds []int, threads *team.Team) kernel.CSR {
	parts := len(bounds) - 1
	t := kernel.CSR{Offsets: make([]int64, cols+1), Indices: pages.Make[int32](a.NNZ())}
	next := make([][]int64, parts)
	threads.Run(parts, func(p int) {
		next[p] = make([]int64, cols)
		for _, j := range a.Indices[a.Offsets[bounds[p]]:a.Offsets[bounds[p+1]]] {
			next[p][j]++
		}
	})
	for j := range cols {
		at := t.Offsets[j]
		for _, next := range next {
			count := next[j]
			next[j] = at
			at += count
		}
		t.Offsets[j+1] = at
	}
	if a.Values != nil {
		t.Values = vec.New(a.NNZ())
	}
	threads.Run(parts, func(p int) { kernel.Transpose(t, next[p], a, bounds[p], bounds[p+1]) })
	return t
}

// Transposed returns Aᵀ, with the intercept as its last row. The matrix has to have one output, all its rows in this
// process, and [Matrix.MayCopyByColumn]. The result's work counts in this matrix's tally.
func (m *Matrix) Transposed() *Matrix {
	t := transpose(m.sweeps.csr, m.stored, m.sweeps.scatter, m.Team())
	n := m.rows.Len
	if m.intercept {
		appendRow(&t, firstColumns(n), nil)
	}
	transposed := newStored(t, shape{m.rows.Resized(m.Cols()), n, false, 1}, m.account)
	transposed.countPass()
	return transposed
}

// MulSparse is Mul for an x that may be mostly 0, or the same as at the last call on a [Matrix.Remembering] view. It uses
// the copy by columns if there is one.
func (m *Matrix) MulSparse(z, x []float64) {
	m.check(z, x)
	if last, ok := m.Remembered(x); ok {
		copy(z, last)
		return
	}
	if !m.mulByColumn(z, x) {
		m.Mul(z, x)
	}
	if m.recent != nil {
		m.recent.x = append(m.recent.x[:0], x...)
		m.recent.z = append(m.recent.z[:0], z...)
	}
}

// mulByColumn sets z = Ax from the columns in which x is not 0, and reports whether that was the faster way.
func (m *Matrix) mulByColumn(z, x []float64) bool {
	if m.known.transposed == nil || m.width > 1 {
		return false
	}
	var support []int32
	var entries float64
	for j, v := range x[:m.stored] {
		if v != 0 {
			support = append(support, int32(j))
			entries += m.MaxEntries(j) + rowOverhead
		}
	}
	if entries > sparseShare*m.work && !m.denseByColumn() {
		return false
	}
	m.CountWork(entries)
	t := *m.known.transposed
	parts := m.Team().Parts(int(entries) / m.rows.Reducer.Size() / 4)
	m.Team().Run(parts, func(p int) {
		lo, hi := team.Span(len(z), parts, p)
		vec.Fill(z[lo:hi], m.interceptOf(x))
		for _, j := range support {
			kernel.AddColumn(t, int(j), z, lo, hi, x[j])
		}
	})
	return true
}

// dotColumns sets yⱼ = aⱼᵀu for the listed stored columns, which hold so many entries, on this process's rows.
func (m *Matrix) dotColumns(y []float64, columns []int32, u []float64, entries float64) {
	const run = 16 // A thread takes this many columns in turn, which evens out the work.
	t, parts := m.ByColumn(), m.Team().Parts(int(entries))
	m.CountWork(entries)
	m.Team().Run(parts, func(p int) {
		for first := p * run; first < len(columns); first += parts * run {
			for _, j := range columns[first:min(first+run, len(columns))] {
				y[j] = kernel.DotColumn(t, int(j), u)
			}
		}
	})
}
