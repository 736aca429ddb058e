package matrix

import (
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// Mul sets z = Ax.
func (m *Matrix) Mul(z, x []float64) {
	m.check(z, x)
	if m.CountPass(); m.width > 1 {
		m.mulWide(z, x)
		return
	}
	a := m.sweep()
	m.Team().Run(len(m.gather)-1, func(p int) { a.Mul(m.gather[p], z[m.gather[p]:m.gather[p+1]], x, m.interceptOf(x)) })
}

// MulTrans sets y = Aᵀu.
func (m *Matrix) MulTrans(y, u []float64) {
	if m.check(u, y); m.width > 1 {
		m.mulTransWide(y, u, false)
		return
	}
	if m.denseByColumn() {
		m.mulTransDense(y, u)
		return
	}
	a := m.sweep()
	m.accumulate(y, func(sum []float64, lo, hi int) {
		if m.stored > 0 {
			a.AddTrans(lo, sum, u[lo:hi])
		}
		if m.intercept {
			sum[m.stored] = vec.Sum(u[lo:hi])
		}
	})
}

// MulGram sets y = Aᵀ diag(w) A x in one sweep.
func (m *Matrix) MulGram(y, w, x []float64) {
	m.check(w, x)
	if m.check(w, y); m.width > 1 {
		m.mulGramWide(y, w, x)
		return
	}
	a := m.sweep()
	if m.split == nil && m.stored > pairedColumns && m.csr.NNZ() > pairedEntries*m.stored*len(m.partial) {
		m.mulGramPaired(y, w, x)
		return
	}
	m.accumulate(y, func(sum []float64, lo, hi int) {
		total := a.AddGram(lo, sum, w[lo:hi], x, m.interceptOf(x))
		if m.intercept {
			sum[m.stored] = total
		}
	})
}

// The paired sweep pays once x and y outgrow half of a second-level cache, provided that
// each thread has enough entries for each column to cover the cost of pairing.
const pairedColumns, pairedEntries = 1 << 16, 16

func (m *Matrix) mulGramPaired(y, w, x []float64) {
	m.CountPass()
	m.Team().Run(len(m.partial), func(p int) {
		pairs, lo, hi := m.sums(p, 2*len(y)), m.scatter[p], m.scatter[p+1]
		for j, v := range x {
			pairs[2*j], pairs[2*j+1] = v, 0
		}
		if total := kernel.AddGramPaired(m.csr.Slice(lo, hi), pairs, w[lo:hi], m.interceptOf(x)); m.intercept {
			pairs[2*m.stored+1] = total
		}
	})
	m.Team().Each(len(y), func(lo, hi int) {
		clear(y[lo:hi])
		for _, pairs := range m.partial {
			for j := lo; j < hi; j++ {
				y[j] += pairs[2*j+1]
			}
		}
	})
	m.rows.Reducer.Sum(y)
}

// MulTransDiagonal sets y = Aᵀu, and diagonal to that of Aᵀ diag(w) A, in one sweep.
func (m *Matrix) MulTransDiagonal(y, diagonal, u, w []float64) {
	m.check(u, y)
	if m.check(w, diagonal); m.width > 1 {
		m.mulTransWide(y, u, false)
		m.mulTransWide(diagonal, w, true)
		return
	}
	a, pairs := m.sweep(), m.sums(0, 2*len(y))
	m.accumulate(pairs, func(sum []float64, lo, hi int) {
		a.AddTransSquares(lo, sum, u[lo:hi], w[lo:hi])
		if m.intercept {
			sum[2*m.stored], sum[2*m.stored+1] = vec.Sum(u[lo:hi]), vec.Sum(w[lo:hi])
		}
	})
	m.Team().Each(len(y), func(lo, hi int) {
		for j := lo; j < hi; j++ {
			y[j], diagonal[j] = pairs[2*j], pairs[2*j+1]
		}
	})
}

// Diagonal sets dst to the diagonal of Aᵀ diag(w) A.
func (m *Matrix) Diagonal(dst, w []float64) {
	if m.check(w, dst); m.width > 1 {
		m.mulTransWide(dst, w, true)
		return
	}
	m.MulTransDiagonal(dst, dst, w, w)
}

// accumulate makes one pass in which each thread adds its rows' terms to a vector
// of its own. dst becomes the sum of those vectors, taken in a fixed order.
func (m *Matrix) accumulate(dst []float64, add func(sum []float64, lo, hi int)) {
	m.sumParts(dst, func(p int, sum []float64) {
		clear(sum)
		add(sum, m.scatter[p], m.scatter[p+1])
	})
}

// sumParts is accumulate for threads that overwrite their vectors.
func (m *Matrix) sumParts(dst []float64, set func(p int, sum []float64)) {
	m.CountPass()
	parts := len(m.scatter) - 1
	m.Team().Run(parts, func(p int) {
		sum := dst
		if p > 0 {
			sum = m.sums(p, len(dst))
		}
		set(p, sum)
	})
	if parts > 1 {
		m.Team().Each(len(dst), func(lo, hi int) {
			for _, sum := range m.partial[1:] {
				vec.AddScaled(dst[lo:hi], dst[lo:hi], 1, sum[lo:hi])
			}
		})
	}
	m.rows.Reducer.Sum(dst)
}

// sums returns room for the partial sums of thread p.
func (m *Matrix) sums(p, n int) []float64 {
	if len(m.partial[p]) < n {
		m.partial[p] = vec.New(n + cacheLine)[:n]
	}
	return m.partial[p][:n]
}

// cacheLine, in numbers, pads short partial sums so that no two share a line.
const cacheLine = 16

func (m *Matrix) interceptOf(x []float64) float64 {
	if m.intercept {
		return x[m.stored]
	}
	return 0
}

// check validates the lengths, because the kernels check no bounds.
func (m *Matrix) check(byRow, byColumn []float64) {
	if len(byRow) != m.rows.Len || len(byColumn) != m.Cols() {
		panic("sparse: vector lengths do not match the matrix")
	}
}
