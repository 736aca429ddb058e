package matrix

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// A storage makes the products of a matrix, the intercept included. Its sums are over this process's rows alone.
type storage interface {
	mul(z, x []float64)
	mulTrans(y, u []float64)
	mulGram(y, w, x []float64)
	mulTransDiagonal(y, diagonal, u, w []float64)
	diagonal(dst, w []float64)
}

// Mul sets z = Ax.
func (m *Matrix) Mul(z, x []float64) {
	m.check(z, x)
	m.countPass()
	m.storage.mul(z, x)
}

// MulTrans sets y = Aᵀu.
func (m *Matrix) MulTrans(y, u []float64) {
	m.check(u, y)
	m.countPass()
	m.storage.mulTrans(y, u)
	m.rows.Reducer.Sum(y)
}

// MulGram sets y = Aᵀ diag(w) A x, in one sweep where the storage allows that.
func (m *Matrix) MulGram(y, w, x []float64) {
	m.check(w, x)
	m.check(w, y)
	m.countPass()
	m.storage.mulGram(y, w, x)
	m.rows.Reducer.Sum(y)
}

// MulTransDiagonal sets y = Aᵀu, and diagonal to that of Aᵀ diag(w) A, in one sweep where the storage allows that.
func (m *Matrix) MulTransDiagonal(y, diagonal, u, w []float64) {
	m.check(u, y)
	m.check(w, diagonal)
	m.countPass()
	m.storage.mulTransDiagonal(y, diagonal, u, w)
	if m.rows.Shared() {
		both := slices.Concat(y, diagonal) // One message costs less than two.
		m.rows.Reducer.Sum(both)
		copy(y, both)
		copy(diagonal, both[len(y):])
	}
}

// Diagonal sets dst to the diagonal of Aᵀ diag(w) A. If the entries are hidden it may be an estimate.
func (m *Matrix) Diagonal(dst, w []float64) {
	m.check(w, dst)
	m.countPass()
	m.storage.diagonal(dst, w)
	m.rows.Reducer.Sum(dst)
}

// check validates the lengths, because the kernels check no bounds.
func (m *Matrix) check(byRow, byColumn []float64) {
	if len(byRow) != m.rows.Len || len(byColumn) != m.Cols() {
		panic("sparse: vector lengths do not match the matrix")
	}
}

// gramByProducts is mulGram for a storage that has no fused sweep. z is scratch.
func gramByProducts(s storage, y, w, x, z []float64) {
	s.mul(z, x)
	vec.Mul(z, z, w)
	s.mulTrans(y, z)
}
