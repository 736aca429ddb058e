package matrix

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/memory/pages"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// A Reader returns the entries of row i, less the intercept's. Nil values are all 1. They must not be changed, and hold
// only until its next call, so each thread needs a reader of its own.
type Reader func(i int) (indices []int32, values []float64)

// Readable reports whether the entries are known. The methods that read them may be called only then.
func (m *Matrix) Readable() bool { return m.sweeps != nil }

// Reader returns a reader of the matrix for one output.
func (m *Matrix) Reader() Reader { return m.sweeps.newReader() }

// Stored returns the entries, less the intercept's, if they are held as CSR.
func (m *Matrix) Stored() (a kernel.CSR, ok bool) {
	if m.sweeps == nil || m.sweeps.csr.Offsets == nil {
		return kernel.CSR{}, false
	}
	return m.sweeps.csr, true
}

// EachBlock visits rows lo to hi in runs. It passes the number of a run's first row, and its entries.
func (m *Matrix) EachBlock(lo, hi int, visit func(first int, block kernel.CSR)) {
	m.sweeps.eachBlock(lo, hi, visit)
}

// Parts returns the number of threads that [Matrix.Accumulate] uses in this process.
func (m *Matrix) Parts() int { return len(m.sweeps.partial) }

// Accumulate makes one pass in which each thread adds the terms of its runs of rows to a vector of its own. dst becomes
// the sum of those vectors over all threads and processes, taken in a fixed order.
func (m *Matrix) Accumulate(dst []float64, add func(sum []float64, first int, block kernel.CSR)) {
	m.countPass()
	m.sweeps.accumulate(dst, add)
	m.rows.Reducer.Sum(dst)
}

// Counts returns the number of entries in each stored column. Hidden ones count as dense.
func (m *Matrix) Counts() []float64 {
	counts := vec.New(m.stored)
	if !m.Readable() {
		vec.Fill(counts, float64(m.rows.Total))
		return counts
	}
	m.Accumulate(counts, func(sum []float64, _ int, block kernel.CSR) {
		for _, j := range block.Indices[block.Offsets[0]:block.Offsets[block.Rows()]] {
			sum[j]++
		}
	})
	return counts
}

// Pairs returns the number of products aᵢⱼaᵢₖ with j ≤ k in all the rows, and one more for each entry.
func (m *Matrix) Pairs() float64 {
	if m.known.pairs == 0 {
		var pairs float64
		m.eachLength(func(k float64) { pairs += k * (k + 3) / 2 })
		m.known.pairs = m.rows.SumOf(pairs)
	}
	return m.known.pairs
}

// LongestRow returns the most entries in a row.
func (m *Matrix) LongestRow() float64 {
	longest := 1.0
	m.eachLength(func(k float64) { longest = max(longest, k) })
	return m.rows.MaxOf(longest)
}

// eachLength visits the number of entries in each row, the intercept's included.
func (m *Matrix) eachLength(visit func(entries float64)) {
	implicit := int64(m.Narrow().Implicit())
	m.EachBlock(0, m.Narrow().rows.Len, func(_ int, block kernel.CSR) {
		for i := range block.Rows() {
			visit(float64(block.Offsets[i+1] - block.Offsets[i] + implicit))
		}
	})
}

// Terms returns Σⱼ |aᵢⱼxⱼ| for each row of a matrix for one output. If the entries are hidden, each is an estimate: the
// root mean square of the terms of all the rows.
func (m *Matrix) Terms(x []float64) []float64 {
	terms := vec.New(m.rows.Len)
	if !m.Readable() {
		vec.Fill(terms, math.Sqrt(vec.Dot3(x, m.ColumnNorms(nil).Squares, x)/float64(m.rows.Total)))
		return terms
	}
	read := m.Reader()
	for i := range terms {
		terms[i] = math.Abs(m.interceptOf(x))
		indices, values := read(i)
		for k, j := range indices {
			terms[i] += math.Abs(kernel.ValueAt(values, k) * x[j])
		}
	}
	return terms
}

// rowBuffer is the scratch of a [Reader] that computes its rows.
type rowBuffer struct {
	indices []int32
	values  []float64
}

func (b *rowBuffer) reset() { b.indices, b.values = b.indices[:0], b.values[:0] }

func (b *rowBuffer) add(j int32, v float64) {
	b.indices = append(b.indices, j)
	b.values = append(b.values, v)
}

// wholeReader returns a reader that includes the intercept's entry.
func (m *Matrix) wholeReader() Reader {
	read := m.Reader()
	if !m.intercept {
		return read
	}
	var row rowBuffer
	return func(i int) ([]int32, []float64) {
		row.reset()
		indices, values := read(i)
		for k, j := range indices {
			row.add(j, kernel.ValueAt(values, k))
		}
		row.add(int32(m.stored), 1)
		return row.indices, row.values
	}
}

// newCSR returns a matrix with no rows yet, and room for the given size.
func newCSR(rows, entries int, binary bool) kernel.CSR {
	a := kernel.CSR{Offsets: make([]int64, 1, rows+1), Indices: pages.Make[int32](entries)[:0]}
	if !binary {
		a.Values = vec.New(entries + 1)[:0] // It is not nil even if there are no entries.
	}
	return a
}

// appendRow adds a row to a, whose values are nil only if it is binary.
func appendRow(a *kernel.CSR, indices []int32, values []float64) {
	a.Indices = append(a.Indices, indices...)
	if a.Values != nil {
		a.Values = append(a.Values, values...)
		for len(a.Values) < len(a.Indices) {
			a.Values = append(a.Values, 1)
		}
	}
	a.Offsets = append(a.Offsets, int64(len(a.Indices)))
}
