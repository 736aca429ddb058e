package certify

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// dependentShare is what rounding may leave of a column that depends on the others, relative to its terms.
const dependentShare = 4 * vec.Eps

// gramSchmidt is a QR factorisation of some dense columns A over an identity, in the inner product of
// diag(weights, ridge). It is modified Gram–Schmidt, applied twice. Unlike the normal equations, it
// resolves condition numbers up to about 1/ε.
type gramSchmidt struct {
	set            *rows.Set
	weights, ridge []float64
	weighted       []float64 // scratch
	columns        []orthogonalColumn
}

// orthogonalColumn is a column of Q and of R. Both q are nil if it depends on those before it.
type orthogonalColumn struct {
	q, qRidge []float64 // in the rows of A, and of the identity
	length    float64   // of q, with no weights
	r         []float64
}

func newGramSchmidt(set *rows.Set, weights []float64) *gramSchmidt {
	return &gramSchmidt{set: set, weights: weights, weighted: vec.New(len(weights))}
}

// append adds the column a, which it keeps and overwrites.
func (f *gramSchmidt) append(a []float64, ridge float64) {
	k := len(f.columns)
	f.ridge = append(f.ridge, ridge)
	unit, r, terms := vec.New(k+1), vec.New(k+1), f.set.Norm(a, 2)
	unit[k] = 1
	for range 2 {
		for j, c := range f.columns {
			if c.q == nil {
				continue
			}
			vec.Mul(f.weighted, f.weights, a)
			along := f.set.Dot(c.q, f.weighted) + vec.Dot3(c.qRidge, f.ridge[:j+1], unit[:j+1])
			vec.AddScaled(a, a, -along, c.q)
			vec.AddScaled(unit[:j+1], unit, -along, c.qRidge)
			r[j], terms = r[j]+along, terms+math.Abs(along)*c.length
		}
	}
	vec.Mul(f.weighted, f.weights, a)
	inRows, inRidge, length := f.set.Dot(a, f.weighted), vec.Dot3(unit, f.ridge, unit), f.set.Norm(a, 2)
	if length <= dependentShare*terms { // only the ridge is left
		clear(a)
		inRows, length = 0, 0
	}
	if r[k] = math.Sqrt(inRows + inRidge); !(r[k] > 0) {
		f.columns = append(f.columns, orthogonalColumn{})
		return
	}
	vec.Scale(a, 1/r[k], a)
	vec.Scale(unit, 1/r[k], unit)
	f.columns = append(f.columns, orthogonalColumn{a, unit, length / r[k], r})
}

// solve returns the least du and dg, in the inverse of the inner product, for which Aᵀdu + dg = −e in the
// independent columns.
func (f *gramSchmidt) solve(e []float64) (du, dg []float64) {
	du, dg, y := vec.New(len(f.weights)), vec.New(len(e)), vec.New(len(e))
	for k, c := range f.columns {
		if c.q != nil {
			y[k] = -(e[k] + vec.Dot(c.r[:k], y[:k])) / c.r[k]
			vec.AddScaled(du, du, y[k], c.q)
			vec.AddScaled(dg[:k+1], dg, y[k], c.qRidge)
		}
	}
	vec.Mul(du, du, f.weights)
	vec.Mul(dg, dg, f.ridge)
	return du, dg
}
