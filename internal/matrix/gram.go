package matrix

import (
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
)

// A dense chunk of rows costs chunkPair of a scattered product for each pair of columns, and
// chunkEntry for each of its places.
const chunkPair, chunkEntry = 0.1, 1.5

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
			first, last := team.Span(kernel.Strips(d), parts, p)
			first, last = first*kernel.StripCols, min(last*kernel.StripCols, d)
			if first >= last {
				return
			}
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

// addChunks is addOuterProducts for rows that are nearly full. first begins a strip.
func (m *Matrix) addChunks(g, w []float64, lo, hi, first, last int) {
	for chunk := kernel.NewChunk(m.Cols()); lo < hi; {
		lo += chunk.Load(m.csr.Slice(lo, hi), w[lo:hi], m.intercept)
		chunk.AddOuter(g, kernel.Strips(first), kernel.Strips(last))
	}
}
