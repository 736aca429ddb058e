// Package testmat draws the seeded matrices and vectors that tests share.
package testmat

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Source draws test data.
type Source struct{ *rand.Rand }

// New returns the source with the given seed.
func New(seed uint64) Source { return Source{rand.New(rand.NewPCG(seed, 1))} }

// Normal returns n standard normal numbers.
func (s Source) Normal(n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = s.NormFloat64()
	}
	return v
}

// Positive returns n numbers whose logarithms spread evenly over the given decades,
// around 1.
func (s Source) Positive(n int, decades float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = math.Pow(10, decades*(s.Float64()-0.5))
	}
	return v
}

// Matrix returns a matrix whose entries are normal with the given probability, and
// otherwise 0.
func (s Source) Matrix(rows, cols int, density float64) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	a.Apply(func(int, int, float64) float64 {
		if s.Float64() < density {
			return s.NormFloat64()
		}
		return 0
	}, a)
	return a
}

// Labels returns labels ±1 drawn from the logistic model with scores z.
func (s Source) Labels(z []float64) []float64 {
	y := make([]float64, len(z))
	for i, v := range z {
		y[i] = math.Copysign(1, 1/(1+math.Exp(-v))-s.Float64())
	}
	return y
}

// Mul returns Ax, by gonum.
func Mul(a mat.Matrix, x []float64) []float64 {
	var z mat.VecDense
	z.MulVec(a, mat.NewVecDense(len(x), x))
	return z.RawVector().Data
}

// Gram returns Aᵀ diag(w) A + diag(ridge), by gonum. ridge may be nil.
func Gram(a mat.Matrix, w, ridge []float64) *mat.Dense {
	var g, weighted mat.Dense
	weighted.Apply(func(i, _ int, v float64) float64 { return w[i] * v }, a)
	g.Mul(a.T(), &weighted)
	for j, v := range ridge {
		g.Set(j, j, g.At(j, j)+v)
	}
	return &g
}

// Solve returns the least-squares solution of Ax = b of least norm, by gonum's SVD.
func Solve(a mat.Matrix, b []float64) []float64 {
	var svd mat.SVD
	svd.Factorize(a, mat.SVDThin)
	var x mat.VecDense
	svd.SolveVecTo(&x, mat.NewVecDense(len(b), b), svd.Rank(1e-13))
	return x.RawVector().Data
}

// NaNs returns a destination that shows any entry left unwritten.
func NaNs(n int) []float64 {
	v := make([]float64, n)
	floats.AddConst(math.NaN(), v)
	return v
}

// Near reports whether ‖got − want‖ ≤ tol·‖want‖. It is false if got holds a NaN.
func Near(got, want []float64, tol float64) bool {
	return !floats.HasNaN(got) && floats.Distance(got, want, 2) <= tol*floats.Norm(want, 2)
}
