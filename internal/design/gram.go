package design

import (
	"github.com/msbacon/msbacon-sparse/internal/team"
)

// Pairs returns the number of products aᵢⱼaᵢₖ, with j ≤ k, that form AᵀA.
func (m *Matrix) Pairs() float64 {
	if m.pairCount > 0 {
		return m.pairCount
	}
	var pairs float64
	for i := range m.csr.Rows() {
		k := float64(m.csr.Offsets[i+1]-m.csr.Offsets[i]) + float64(m.Cols()-m.stored)
		pairs += k * (k + 1) / 2
	}
	m.pairCount = m.rows.SumOf(pairs)
	return m.pairCount
}

// DenseGram sets the entries below the diagonal of the row-major square g to those
// of Aᵀ diag(w) A. It uses the rest of g as scratch.
func (m *Matrix) DenseGram(g, w []float64) {
	d := m.Cols()
	if float64(len(g)*len(m.partial)) <= m.work {
		m.accumulate(g, func(sum []float64, lo, hi int) { m.addOuterProducts(sum, w, lo, hi, 0, d) })
	} else {
		// A copy for each thread would outweigh the matrix: each takes some rows of g.
		m.CountPass()
		parts := len(m.gather) - 1
		team.Run(parts, func(p int) {
			first, last := team.Span(d, parts, p)
			clear(g[first*d : last*d])
			m.addOuterProducts(g, w, 0, m.rows.Len, first, last)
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
		for p, j := range indices {
			if int(j) < first || int(j) >= last {
				continue
			}
			row, t := g[int(j)*d:][:d], w[i]*valueAt(values, p)
			if m.intercept {
				row[m.stored] += t
			}
			if values == nil {
				for _, k := range indices[:p] {
					row[k] += t
				}
				continue
			}
			for q, k := range indices[:p] {
				row[k] += t * values[q]
			}
		}
	}
}
