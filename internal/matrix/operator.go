package matrix

import (
	"math"
	"math/rand/v2"

	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// probes is the number of products from which the diagonal of AᵀWA is found. It is exact for so many columns, and
// otherwise within about 30%, which is enough for a preconditioner.
const probes = 24

// An Operator is a matrix that is known only by its products, on this process's rows.
type Operator interface {
	// MulVec sets z = Ax, and MulTransVec sets y = Aᵀu.
	MulVec(z, x []float64)
	MulTransVec(y, u []float64)
}

// FromOperator returns the matrix of a, whose product costs about as much as a sweep over so many entries.
func FromOperator(a Operator, cols, entries int, set *rows.Set, policy Policy) *Matrix {
	m := &Matrix{shape: shape{set, cols, false, 1}, account: newAccount(policy), known: new(derivedForms)}
	m.work = max(1, set.SumOf(float64(entries+rowOverhead*set.Len)))
	m.account.passWork = m.work
	m.storage = &operatorStorage{a: a, matrix: m, z: vec.New(set.Len), y: vec.New(cols)}
	return m
}

// Hidden returns the same matrix as one that is known only by its products. It has no intercept.
func (m *Matrix) Hidden() *Matrix {
	a, _ := m.Stored()
	return FromOperator(localProducts{m.storage}, m.stored, a.NNZ(), m.rows, m.account.Policy)
}

// localProducts is a storage as an [Operator].
type localProducts struct{ storage }

func (p localProducts) MulVec(z, x []float64)      { p.mul(z, x) }
func (p localProducts) MulTransVec(y, u []float64) { p.mulTrans(y, u) }

// operatorStorage makes all the products of a matrix from the two of an [Operator].
type operatorStorage struct {
	a      Operator
	matrix *Matrix   // It counts the passes beyond the first of each product.
	z, y   []float64 // These are scratch.
}

func (o *operatorStorage) mul(z, x []float64)      { o.a.MulVec(z, x) }
func (o *operatorStorage) mulTrans(y, u []float64) { o.a.MulTransVec(y, u) }

func (o *operatorStorage) mulGram(y, w, x []float64) {
	o.matrix.countPass()
	gramByProducts(o, y, w, x, o.z)
}

func (o *operatorStorage) mulTransDiagonal(y, diagonal, u, w []float64) {
	o.matrix.countPass()
	o.diagonal(diagonal, w)
	o.mulTrans(y, u)
}

// diagonal takes each of a few columns by itself. For more, it uses that the mean of (Aᵀ√W·g)ⱼ² over random signs g is
// the diagonal's entry. The signs are the same at each call, so that the estimate varies smoothly with w.
func (o *operatorStorage) diagonal(dst, w []float64) {
	o.matrix.CountWork(float64(min(len(dst), probes)-1) * o.matrix.work)
	if len(dst) <= probes {
		for j := range dst {
			clear(o.y)
			o.y[j] = 1
			o.mul(o.z, o.y)
			dst[j] = vec.Dot3(o.z, w, o.z)
		}
		return
	}
	clear(dst)
	random := rand.New(rand.NewPCG(0, uint64(o.matrix.rows.Reducer.Rank())))
	for range probes {
		for i, weight := range w {
			o.z[i] = math.Copysign(math.Sqrt(weight/probes), random.Float64()-0.5)
		}
		o.mulTrans(o.y, o.z)
		vec.AddProduct(dst, dst, o.y, o.y)
	}
}
