// Package cholesky factors symmetric positive definite matrices.
package cholesky

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// ErrIndefinite reports a pivot that is not positive.
var ErrIndefinite = errors.New("cholesky: matrix is not positive definite")

// Dense overwrites the lower triangle of the n × n row-major matrix a with L, where
// LLᵀ = A. It does not touch the entries above the diagonal.
func Dense(ctx context.Context, a []float64, n, threads int) error {
	if _, ok := lapack64.Potrf(blas64.Symmetric{N: n, Stride: max(n, 1), Data: a, Uplo: blas.Lower}); !ok {
		return ErrIndefinite
	}
	return ctx.Err()
}

// SolveDense overwrites x with (LLᵀ)⁻¹x, for the factor that [Dense] left in l.
func SolveDense(x, l []float64) {
	n := len(x)
	for i := range n {
		x[i] = (x[i] - vec.Dot(x[:i], l[i*n:])) / l[i*n+i]
	}
	for i := n - 1; i >= 0; i-- {
		x[i] /= l[i*n+i]
		vec.AddScaled(x[:i], x, -x[i], l[i*n:])
	}
}
