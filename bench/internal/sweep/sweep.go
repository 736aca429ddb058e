// Package sweep times the matrix products, and a plain read of memory to set them against.
package sweep

import (
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// samples is odd, so that the median is one of them.
const samples = 9

// Times holds the nanoseconds for each entry of Ax, Aᵀu and Aᵀ diag(w) A x.
type Times struct{ Mul, Trans, Gram float64 }

// Products times the products of a.
func Products(a *sparse.Matrix, threads int) Times {
	rows, cols := a.Dims()
	op, entries := sparse.NewOperator(a, threads), float64(a.NNZ())
	x, u, y, z := ones(cols), ones(rows), ones(cols), ones(rows)
	return Times{
		Mul:   nanoseconds(func() { op.MulVec(z, x) }) / entries,
		Trans: nanoseconds(func() { op.MulTransVec(y, u) }) / entries,
		Gram:  nanoseconds(func() { op.MulGram(y, u, x) }) / entries,
	}
}

// Bytes returns the size of a's arrays, all of which a product has to read.
func Bytes(a *sparse.Matrix) int {
	offsets, indices, values := a.Raw()
	return 8*len(offsets) + 4*len(indices) + 8*len(values)
}

// Stream returns the nanoseconds that it takes to sum an array of the given size.
func Stream(bytes, threads int) float64 {
	v, sums := ones(bytes/8), make([]float64, threads)
	return nanoseconds(func() {
		team.Run(threads, func(p int) {
			lo, hi := team.Span(len(v), threads, p)
			sums[p] = floats.Sum(v[lo:hi])
		})
	})
}

// ones returns n ones. Zeros would not do, because untouched memory is one shared page.
func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }

// nanoseconds returns the median time of work, after one call to warm it up.
func nanoseconds(work func()) float64 {
	work()
	times := make([]time.Duration, samples)
	for k := range times {
		start := time.Now()
		work()
		times[k] = time.Since(start)
	}
	slices.Sort(times)
	return float64(times[samples/2])
}
