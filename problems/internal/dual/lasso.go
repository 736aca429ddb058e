package dual

import (
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/proximal"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

// maxProjections is how often the projection onto a lasso's constraints is resumed.
const maxProjections = 6

// OntoLasso returns the estimate e of a smooth loss's gradient, moved to the nearest vector, in the norm of the inverse
// Hessian, that meets a lasso's constraints |Aᵀu| ≤ Lasso. It stops when shrinking would cost the bound no more than the
// given amount. The penalty must have no ridge and no bounds. Its preconditioners are forks of like.
//
// Shrinking the gradient costs the worst violation times the whole lasso term. The projection costs each
// column only its own, which on text is some thousand times less. It is itself a lasso, with the same
// Hessian, from the point 0. Its face is far smaller than that of X, and so far better conditioned.
func OntoLasso(ctx context.Context, f form.Form, e Estimate, like *precond.Preconditioner, affordable float64) (Estimate, error) {
	a, h := f.A, f.Penalty
	solver, u, scores := proximal.New(a, h, like), slices.Clone(e.U), vec.New(len(e.U))
	m := proximal.Model{X: vec.New(len(e.X)), RowGradient: u, Weights: e.Curvature, Entrants: len(e.X)}
	m.Curvature = max(a.Rows().SumOf(vec.Sum(e.Curvature))/float64(a.Rows().Total), vec.Tiny)
	move, allowed := vec.New(len(e.X)), affordable/h.LassoValue(e.X)
	for range maxProjections {
		m.Gradient, _ = a.MulTransScreened(u, e.X, proximal.Near, h.Lasso)
		var violation float64
		for j, weight := range h.Lasso {
			if weight > 0 {
				violation = max(violation, math.Abs(m.Gradient[j])/weight-1)
			}
		}
		if !(violation > allowed) {
			break
		}
		if err := solver.Minimize(ctx, move, m, allowed/violation/2); err != nil {
			return e, err
		}
		copy(m.X, move)
		a.MulSparse(scores, move)
		vec.AddProduct(u, e.U, e.Curvature, scores)
	}
	f.Loss.(loss.Smooth).Clip(u)
	e.U = u
	return e, nil
}
