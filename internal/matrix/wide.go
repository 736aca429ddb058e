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
	wide := &Matrix{shape: shape{m.rows.Resized(k * m.rows.Len), m.stored, m.intercept, k}, narrow: m}
	wide.sweeps = m.sweeps
	wide.facts = m.facts
	wide.account = m.account
	wide.known = new(derivedForms)
	if m.Readable() {
		wide.storage = wideStorage{m, allOutputs{m.sweeps, k}}
	} else {
		wide.storage = wideStorage{m, eachOutput{m, k, vec.New(m.rows.Len), vec.New(m.Cols())}}
	}
	return wide
}

// Narrow returns the operator for one output.
func (m *Matrix) Narrow() *Matrix {
	if m.narrow == nil {
		return m
	}
	return m.narrow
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

// wideStorage makes the products for several outputs. None is fused, so two of them take a second pass.
type wideStorage struct {
	narrow *Matrix
	wideProducts
}

type wideProducts interface {
	mul(z, x []float64)
	mulTrans(y, u []float64)
	diagonal(dst, w []float64)
}

func (s wideStorage) mulGram(y, w, x []float64) {
	s.narrow.countPass()
	gramByProducts(s, y, w, x, vec.New(len(w)))
}

func (s wideStorage) mulTransDiagonal(y, diagonal, u, w []float64) {
	s.narrow.countPass()
	s.mulTrans(y, u)
	s.diagonal(diagonal, w)
}

// allOutputs reads each entry once for all k outputs.
type allOutputs struct {
	sweeps *rowSweeps
	k      int
}

func (s allOutputs) mul(z, x []float64) {
	intercept := vec.New(s.k)
	copy(intercept, x[s.sweeps.stored*s.k:])
	s.sweeps.eachPart(func(lo, hi int) {
		s.sweeps.eachBlock(lo, hi, func(first int, a kernel.CSR) { kernel.MulWide(a, z[first*s.k:], x, intercept) })
	})
}

func (s allOutputs) mulTrans(y, u []float64) { s.addUp(y, u, false) }

func (s allOutputs) diagonal(dst, w []float64) { s.addUp(dst, w, true) }

// addUp sets Y = AᵀU, with the squares of the entries if asked.
func (s allOutputs) addUp(y, u []float64, squared bool) {
	s.sweeps.accumulate(y, func(sum []float64, first int, a kernel.CSR) {
		kernel.AddTransWide(a, sum, u[first*s.k:], s.k, squared)
		intercept := sum[s.sweeps.stored*s.k:]
		for i := first; i < first+a.Rows() && len(intercept) > 0; i++ {
			vec.AddScaled(intercept, intercept, 1, u[i*s.k:])
		}
	})
}

// eachOutput takes a product of the narrow matrix for each of k outputs.
type eachOutput struct {
	narrow          *Matrix
	k               int
	byRow, byColumn []float64 // These are scratch.
}

func (s eachOutput) mul(z, x []float64) { s.each(s.narrow.storage.mul, z, x, s.byRow, s.byColumn) }

func (s eachOutput) mulTrans(y, u []float64) {
	s.each(s.narrow.storage.mulTrans, y, u, s.byColumn, s.byRow)
}

func (s eachOutput) diagonal(dst, w []float64) {
	s.each(s.narrow.storage.diagonal, dst, w, s.byColumn, s.byRow)
}

// each applies a product to every output of src, by way of the vectors for one.
func (s eachOutput) each(product func(dst, src []float64), dst, src, oneDst, oneSrc []float64) {
	s.narrow.CountWork(float64(s.k-1) * s.narrow.work)
	for c := range s.k {
		for i := range oneSrc {
			oneSrc[i] = src[i*s.k+c]
		}
		product(oneDst, oneSrc)
		for i, v := range oneDst {
			dst[i*s.k+c] = v
		}
	}
}
