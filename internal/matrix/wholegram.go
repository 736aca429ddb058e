package matrix

import (
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// Gram is all of Aᵀ diag(w) A, by rows. With fields of many categories it has too many columns to be stored
// densely, but far fewer entries than A. Every process has the same.
type Gram struct {
	Rows     kernel.CSR
	Diagonal []float64

	m      *Matrix
	bounds []int // of the threads
}

// Gram returns the Gram matrix for the weights w, or nil if it would have more entries than the matrix. Only
// one with few columns can be formed across processes.
func (m *Matrix) Gram(w []float64) *Gram {
	g, d := &Gram{m: m, Diagonal: vec.New(m.Cols())}, float64(m.Cols())
	if m.Diagonal(g.Diagonal, w); d*d <= m.work {
		g.Rows = m.compressedGram(w, g.Diagonal)
	} else if !m.rows.Shared() {
		g.Rows = m.sparseGram(w)
	}
	if g.Rows.Offsets == nil {
		return nil
	}
	g.bounds = Cut(g.Rows, m.Team().Parts(g.Rows.NNZ()))
	return g
}

// Mul sets y = Gx.
func (g *Gram) Mul(y, x []float64) {
	if len(x) != len(g.Diagonal) {
		panic("design: vector lengths do not match the Gram matrix")
	}
	g.m.CountEntries(float64(g.Rows.NNZ()))
	g.m.Team().Run(len(g.bounds)-1, func(p int) {
		lo, hi := g.bounds[p], g.bounds[p+1]
		kernel.Mul(g.Rows.Slice(lo, hi), y[lo:hi], x, 0)
	})
}

// compressedGram forms the matrix densely, and keeps what is not 0.
func (m *Matrix) compressedGram(w, diagonal []float64) kernel.CSR {
	d := m.Cols()
	dense, g := vec.New(d*d), newBuilder(d, d)
	m.DenseGram(dense, w)
	for i := range d {
		dense[i*d+i] = diagonal[i]
		for j := range d {
			if v := dense[max(i, j)*d+min(i, j)]; v != 0 {
				g.add(int32(j), v)
			}
		}
		g.endRow()
	}
	return kernel.CSR(*g)
}

// sparseGram is Gustavson's method. It gives up, with an empty result, at as many entries as A has.
func (m *Matrix) sparseGram(w []float64) kernel.CSR {
	t, g := m.ByColumn(), newBuilder(m.Cols(), m.csr.NNZ()/2)
	sum, sums, seen := vec.New(m.stored), vec.New(m.Cols()), make([]int32, m.stored)
	m.CountEntries(2 * m.GramCost())
	for j := range int32(m.stored) {
		first := len(g.Indices)
		rows, values := t.Row(int(j))
		for k, i := range rows {
			indices, others := m.csr.Row(int(i))
			weight := w[i] * kernel.ValueAt(values, k)
			for p, c := range indices {
				if sum[c] += weight * kernel.ValueAt(others, p); seen[c] <= j {
					seen[c], g.Indices = j+1, append(g.Indices, c)
				}
			}
			sums[j] += weight
		}
		for _, c := range g.Indices[first:] {
			g.Values, sum[c] = append(g.Values, sum[c]), 0
		}
		if m.intercept {
			g.add(int32(m.stored), sums[j])
		}
		if g.endRow(); len(g.Indices) > m.csr.NNZ() {
			return kernel.CSR{}
		}
	}
	if m.intercept {
		sums[m.stored] = vec.Sum(w)
		for j, v := range sums {
			g.add(int32(j), v)
		}
		g.endRow()
	}
	return kernel.CSR(*g)
}
