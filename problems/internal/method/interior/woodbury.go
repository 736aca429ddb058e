package interior

import (
	"context"

	"github.com/msbacon/msbacon-sparse/internal/factor/cholesky"
	"github.com/msbacon/msbacon-sparse/internal/factor/gram"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

const (
	// maxWoodburyRows keeps the factor within 512 MiB.
	maxWoodburyRows = 8192
	// Up to fewColumns, a factor of the system itself takes a millisecond or two, and is more exact.
	fewColumns = 500
	// woodburyFloor, relative to the system's diagonal, is added to Θ. The identity loses the digits
	// of that ratio to cancellation, which leaves six.
	woodburyFloor = 1e-10
	// woodburyShift, relative to its diagonal, keeps K definite where rows repeat.
	woodburyShift = 1e-14
)

// woodbury preconditions AᵀDA + Θ, for a matrix with more columns than rows, by the identity
//
//	(AᵀDA + Θ)⁻¹ = Θ⁻¹ − Θ⁻¹AᵀK⁻¹AΘ⁻¹,  K = D⁻¹ + AΘ⁻¹Aᵀ.
//
// A barrier's Θ spans so many decades that CG needs a complete factor, and K is the smaller to factor.
type woodbury struct {
	a, transposed *matrix.Matrix
	inverse       []float64 // inverse is the diagonal of Θ⁻¹.
	factor, z     []float64
}

// woodburyCost estimates the cost of an update, in the units of package gram. It takes the columns to be
// equally full. ok is false where the preconditioner does not apply.
func woodburyCost(a *matrix.Matrix) (cost float64, ok bool) {
	set := a.Rows()
	n, d := float64(set.Total), float64(a.Cols())
	cost = gram.FlopCost*n*n*n/3 + min(gram.PairCost*a.Work()*a.Work()/d/2, 2*gram.FlopCost*n*n*d)
	return cost, !set.Shared() && a.MayCopyByColumn() && a.Cols() > fewColumns && set.Total < min(a.Cols(), maxWoodburyRows)
}

func newWoodbury(a *matrix.Matrix) *woodbury {
	n := a.Rows().Len
	return &woodbury{a: a, transposed: a.Transposed(), inverse: vec.New(a.Cols()), factor: vec.New(n * n), z: vec.New(n)}
}

// update factors K for D = diag(weights) and Θ = diag(ridge). The system has the given diagonal.
func (w *woodbury) update(ctx context.Context, weights, ridge, diagonal []float64) error {
	for j, v := range diagonal {
		w.inverse[j] = 0
		if v > 0 {
			w.inverse[j] = 1 / (ridge[j] + woodburyFloor*v)
		}
	}
	n := len(w.z)
	gram.Form(w.factor, w.transposed, w.inverse)
	w.transposed.Diagonal(w.z, w.inverse)
	for i, v := range w.z {
		w.factor[i*n+i] = (v + 1/weights[i]) * (1 + woodburyShift)
	}
	return cholesky.Dense(ctx, w.factor, n, w.a.Team())
}

// Apply overwrites dst with the approximate solution for the right-hand side r.
func (w *woodbury) Apply(dst, r []float64) {
	vec.Mul(dst, w.inverse, r)
	w.a.Mul(w.z, dst)
	cholesky.SolveDense(w.z, w.factor)
	w.a.MulTrans(dst, w.z)
	vec.AddScaled(dst, r, -1, dst)
	vec.Mul(dst, dst, w.inverse)
}
