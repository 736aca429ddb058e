package cholesky

import (
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// Incomplete is a Cholesky factor that keeps the pattern of its matrix, IC(0).
type Incomplete struct {
	// Matrix holds the entries to factor.
	Matrix Lower

	// values holds the entries of L below its diagonal, and inverse the reciprocals of that diagonal.
	values, inverse []float64
}

// Factor factors the matrix whose diagonal entries all equal diagonal. It can fail on
// a positive definite matrix; a larger diagonal cures that.
func (f *Incomplete) Factor(ctx context.Context, diagonal float64, _ *team.Team) error {
	n := f.Matrix.Len()
	offsets := f.Matrix.Offsets
	rows := f.Matrix.Nodes
	f.values = append(f.values[:0], f.Matrix.Values...)
	f.inverse = slices.Grow(f.inverse[:0], n)[:n]
	// Column k waits in the list of the row of its entry reached[k].
	waiting := slices.Repeat([]int32{-1}, n)
	link := make([]int32, n)
	reached := make([]int, n)
	enqueue := func(k int32, at int) {
		reached[k] = at
		if at < offsets[k+1] {
			link[k], waiting[rows[at]] = waiting[rows[at]], k
		}
	}
	column := vec.New(n) // Its entries outside the pattern are written, but never used.
	for j := range n {
		if j%1024 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		for at := offsets[j]; at < offsets[j+1]; at++ {
			column[rows[at]] = f.values[at]
		}
		pivot := diagonal
		for k := waiting[j]; k >= 0; {
			next, first := link[k], reached[k]
			v := f.values[first]
			pivot -= v * v
			for at := first + 1; at < offsets[k+1]; at++ {
				column[rows[at]] -= v * f.values[at]
			}
			enqueue(k, first+1)
			k = next
		}
		if !(pivot > 0) {
			return ErrIndefinite
		}
		f.inverse[j] = 1 / math.Sqrt(pivot)
		for at := offsets[j]; at < offsets[j+1]; at++ {
			f.values[at] = column[rows[at]] * f.inverse[j]
		}
		enqueue(int32(j), offsets[j])
	}
	return nil
}

// Solve overwrites x with (LLᵀ)⁻¹x.
func (f *Incomplete) Solve(x []float64) {
	offsets := f.Matrix.Offsets
	for j, inverse := range f.inverse {
		x[j] *= inverse
		v, values := x[j], f.values[offsets[j]:offsets[j+1]]
		for k, i := range f.Matrix.Of(j) {
			x[i] -= values[k] * v
		}
	}
	for j := len(x) - 1; j >= 0; j-- {
		v, values := x[j], f.values[offsets[j]:offsets[j+1]]
		for k, i := range f.Matrix.Of(j) {
			v -= values[k] * x[i]
		}
		x[j] = v * f.inverse[j]
	}
}
