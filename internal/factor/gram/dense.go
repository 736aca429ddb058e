package gram

import (
	"context"

	"github.com/msbacon/msbacon-sparse/internal/factor/cholesky"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// Dense is a Cholesky factor of SGS, stored densely, where S scales G to a unit diagonal.
type Dense struct {
	a      *matrix.Matrix
	scale  []float64
	factor []float64
}

// NewDense returns a factor for systems in a. It takes no memory until it is assembled.
func NewDense(a *matrix.Matrix) *Dense { return &Dense{a: a} }

// DenseCost returns the cost of a dense factor.
func DenseCost(a *matrix.Matrix) Cost {
	d, pair := float64(a.Cols()), PairCost
	if 8*d*d <= cacheBytes {
		pair /= 2.5
	}
	return Cost{Update: pair*FormCost(a) + FlopCost*d*d*d/3 + 2*d*d, Apply: streamCost * d * d, Bytes: 8 * d * d}
}

// Assemble forms SGS for G = Aᵀ diag(weights) A + diag(ridge), given the diagonal of G. The ridge may be nil. A
// factorisation overwrites it.
func (f *Dense) Assemble(weights, ridge, diagonal []float64) {
	d := f.a.Cols()
	if f.factor == nil {
		f.scale, f.factor = vec.New(d), vec.New(d*d)
	}
	Form(f.factor, f.a, weights)
	if !f.a.Readable() {
		diagonal = vec.New(d) // The given one is only an estimate.
		FormedDiagonal(diagonal, f.factor, f.a, weights)
		vec.AddScaled(diagonal[:len(ridge)], diagonal, 1, ridge)
	}
	equilibrate(f.scale, diagonal)
	for i, si := range f.scale {
		row := f.factor[i*d:][:i+1]
		vec.Scale(row, si, row)
		vec.Mul(row, row, f.scale)
	}
}

func (f *Dense) setDiagonal(value float64) {
	for j := range f.scale {
		f.factor[j*len(f.scale)+j] = value
	}
}

// Factor factors SGS + shift·I.
func (f *Dense) Factor(ctx context.Context, shift float64) error {
	f.setDiagonal(1 + shift)
	return cholesky.Dense(ctx, f.factor, len(f.scale), f.a.Team())
}

// Solve overwrites dst with the solution for the right-hand side r.
func (f *Dense) Solve(dst, r []float64) {
	vec.Mul(dst, f.scale, r)
	cholesky.SolveDense(dst, f.factor)
	vec.Mul(dst, f.scale, dst)
}

// Lower returns entry (i, j) of the L with LLᵀ = G, for j ≤ i.
func (f *Dense) Lower(i, j int) float64 { return f.factor[i*len(f.scale)+j] / f.scale[i] }

// repeatable is a dense factor that keeps its matrix, as a sparse one does.
type repeatable struct {
	*Dense
	matrix []float64
}

func (f repeatable) factorSkipping(ctx context.Context, shift float64, s cholesky.Skipping) error {
	copy(f.factor, f.matrix)
	f.setDiagonal(1 + shift)
	return cholesky.DenseSkipping(ctx, f.factor, s, f.a.Team())
}

func (f repeatable) longestRow() int { return len(f.scale) }

func (f repeatable) scales() []float64 { return f.scale }
