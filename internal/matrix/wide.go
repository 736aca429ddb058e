package matrix

import (
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// Widened returns the operator that applies this one to k outputs at once: its Kronecker
// product with the identity. Its rows and columns are this one's, each k times in a run.
func (m *Matrix) Widened(k int) *Matrix {
	if k == 1 {
		return m
	}
	wide := *m
	wide.narrow, wide.width, wide.rows = m, k, m.rows.Resized(k*m.rows.Len)
	wide.lastX, wide.lastZ = nil, nil
	wide.partial, wide.norms, wide.screen = make([][]float64, len(m.partial)), nil, nil
	if m.stored > m.rows.Len {
		wide.byColumn = newByColumn(m)
	}
	return &wide
}

// Width returns the number of outputs.
func (m *Matrix) Width() int { return m.width }

// Narrow returns the operator for one output.
func (m *Matrix) Narrow() *Matrix {
	if m.narrow == nil {
		return m
	}
	return m.narrow
}

func (m *Matrix) mulWide(z, x []float64) {
	k, c := m.width, vec.New(m.width)
	if copy(c, x[m.stored*k:]); m.byColumn != nil {
		m.mulByColumn(z, x, c)
		return
	}
	m.Team().Run(len(m.gather)-1, func(p int) {
		lo, hi := m.gather[p], m.gather[p+1]
		kernel.MulWide(m.csr.Slice(lo, hi), z[lo*k:], x, c)
	})
}

func (m *Matrix) mulTransWide(y, u []float64, squared bool) {
	k := m.width
	if m.byColumn != nil {
		m.mulTransByColumn(y, u, squared)
		return
	}
	m.accumulate(y, func(sum []float64, lo, hi int) {
		kernel.AddTransWide(m.csr.Slice(lo, hi), sum, u[lo*k:], k, squared)
		addRows(sum[m.stored*k:], u[lo*k:hi*k])
	})
}

// addRows adds to sum, which may be empty, every row of u.
func addRows(sum, u []float64) {
	for ; len(sum) > 0 && len(u) > 0; u = u[len(sum):] {
		vec.AddScaled(sum, sum, 1, u)
	}
}

func (m *Matrix) mulGramWide(y, w, x []float64) {
	z := vec.New(len(w))
	m.Mul(z, x)
	vec.Mul(z, z, w)
	m.MulTrans(y, z)
}

// Center subtracts from each column's outputs their mean.
func (m *Matrix) Center(x []float64) {
	k := m.width
	m.Team().Each(len(x)/k, func(lo, hi int) {
		for j := lo; j < hi; j++ {
			v := x[j*k:][:k]
			vec.Affine(v, 1, v, -vec.Sum(v)/float64(k))
		}
	})
}
