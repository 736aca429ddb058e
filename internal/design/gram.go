package design

import (
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/team"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

const (
	// A dense chunk of rows costs this share of a scattered product for each pair of
	// columns, and chunkEntry for each of its places.
	chunkPair, chunkEntry = 0.1, 1.5
	// chunkRows is long enough for the vector kernels and short enough for the cache.
	chunkRows = 128
)

// GramCost returns the cost of DenseGram, in scattered products aᵢⱼaᵢₖ.
func (m *Matrix) GramCost() float64 {
	if m.pairCount == 0 {
		for i := range m.csr.Rows() {
			k := float64(m.csr.Offsets[i+1]-m.csr.Offsets[i]) + float64(m.Cols()-m.stored)
			m.pairCount += k * (k + 3) / 2
		}
		m.pairCount = m.rows.SumOf(m.pairCount)
	}
	d := float64(m.Cols())
	return min(m.pairCount, float64(m.rows.Total)*d*(chunkPair*d/2+chunkEntry))
}

// DenseGram sets the entries below the diagonal of the row-major square g to those
// of Aᵀ diag(w) A. It uses the rest of g as scratch.
func (m *Matrix) DenseGram(g, w []float64) {
	d := m.Cols()
	add := m.addOuterProducts
	if m.GramCost() < m.pairCount {
		add = m.addChunks
	}
	if len(g)*len(m.partial) <= m.csr.NNZ() {
		m.accumulate(g, func(sum []float64, lo, hi int) { add(sum, w, lo, hi, 0, d) })
	} else {
		// A copy for each thread would outweigh the matrix: each takes some rows of g.
		m.CountPass()
		parts := len(m.gather) - 1
		m.Team().Run(parts, func(p int) {
			first, last := team.Span(d, parts, p)
			clear(g[first*d : last*d])
			add(g, w, 0, m.rows.Len, first, last)
		})
		m.rows.Reducer.Sum(g)
	}
	const tile = 32 // keeps the transposed reads in cache
	for i0 := 0; i0 < d; i0 += tile {
		for j0 := 0; j0 <= i0; j0 += tile {
			for i := i0; i < min(i0+tile, d); i++ {
				for j := j0; j < min(j0+tile, i); j++ {
					g[i*d+j] += g[j*d+i]
				}
			}
		}
	}
}

// addOuterProducts adds each product wᵢaᵢⱼaᵢₖ of rows lo to hi once, on whichever
// side of the diagonal the order of the row puts it, to rows first to last of g.
func (m *Matrix) addOuterProducts(g, w []float64, lo, hi, first, last int) {
	d := m.Cols()
	for i := lo; i < hi; i++ {
		if w[i] == 0 {
			continue
		}
		indices, values := m.csr.Row(i)
		kernel.AddOuter(g, d, first, last, w[i], indices, values)
		if first <= m.stored && m.stored < last {
			for k, j := range indices {
				g[m.stored*d+int(j)] += w[i] * kernel.ValueAt(values, k)
			}
		}
	}
}

// addChunks is addOuterProducts for rows that are nearly full. It transposes a chunk of
// them, so that each entry of g is a dot product.
func (m *Matrix) addChunks(g, w []float64, lo, hi, first, last int) {
	d := m.Cols()
	chunk, scaled := vec.New(d*chunkRows), vec.New(chunkRows)
	vec.Fill(chunk[m.stored*chunkRows:], 1)
	for ; lo < hi; lo += chunkRows {
		n := min(chunkRows, hi-lo)
		clear(chunk[:m.stored*chunkRows])
		for r := range n {
			indices, values := m.csr.Row(lo + r)
			for k, j := range indices {
				chunk[int(j)*chunkRows+r] = kernel.ValueAt(values, k)
			}
		}
		for j := first; j < last; j++ {
			vec.Mul(scaled[:n], w[lo:], chunk[j*chunkRows:])
			// Half of the other columns, taken cyclically, so that all rows of g cost the same.
			for step := 1; 2*step < d || 2*step == d && j < step; step++ {
				k := j + step
				if k >= d {
					k -= d
				}
				g[j*d+k] += vec.Dot(scaled[:n], chunk[k*chunkRows:])
			}
		}
	}
}
