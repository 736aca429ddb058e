package matrix

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// byColumn is a transposed copy. With many outputs neither side's vector fits in the cache,
// so a sweep should run along the longer one and access the shorter at random.
type byColumn struct {
	csr, squares kernel.CSR
	bounds       []int // of the threads
	partial      [][]float64
}

func newByColumn(m *Matrix) *byColumn {
	a, t := m.csr, transpose(m.csr, m.stored, m.scatter, m.Team())
	b := &byColumn{csr: t, squares: t, bounds: Cut(t, scatterParts(m.Team(), t.NNZ(), a.Rows()))}
	b.squares.Values, b.partial = slices.Clone(t.Values), make([][]float64, len(b.bounds)-1)
	vec.Mul(b.squares.Values, t.Values, t.Values)
	return b
}

func (m *Matrix) mulByColumn(z, x, intercept []float64) {
	b, k := m.byColumn, m.width
	m.Team().Run(len(b.partial), func(p int) {
		b.partial[p] = resize(b.partial[p], len(z))
		clear(b.partial[p])
		kernel.AddTransWide(b.csr.Slice(b.bounds[p], b.bounds[p+1]), b.partial[p], x[b.bounds[p]*k:], k, false)
	})
	for i := 0; i < len(z); i += k {
		copy(z[i:], intercept)
	}
	for _, sum := range b.partial {
		m.Team().AddScaled(z, z, 1, sum)
	}
}

func (m *Matrix) mulTransByColumn(y, u []float64, squared bool) {
	b, k := m.byColumn, m.width
	t, zeros := b.csr, vec.New(k)
	if m.CountPass(); squared {
		t = b.squares
	}
	m.Team().Run(len(b.partial), func(p int) { kernel.MulWide(t.Slice(b.bounds[p], b.bounds[p+1]), y[b.bounds[p]*k:], u, zeros) })
	clear(y[m.stored*k:])
	addRows(y[m.stored*k:], u)
	m.rows.Reducer.Sum(y)
}
