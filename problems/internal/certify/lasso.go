package certify

import (
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/proximal"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// maxProjections is how often the projection onto a lasso's constraints is resumed.
const maxProjections = 6

// ProveByProjection is [Smooth.Prove] from the nearest vector to the gradient, in the norm of the inverse
// Hessian, that meets a lasso's constraints |Aᵀu| ≤ Lasso. It stops when shrinking would cost the bound
// no more than the given amount. The penalty must have no ridge and no bounds.
//
// Shrinking the gradient costs the worst violation times the whole lasso term. The projection costs each
// column only its own, which on text is some thousand times less. It is itself a lasso, with the same
// Hessian, from the point 0. Its face is far smaller than that of x, and so far better conditioned.
func (c *Smooth) ProveByProjection(ctx context.Context, x, z []float64, d *trustregion.Derivatives, affordable float64) error {
	a, h := c.problem.A, c.problem.Penalty
	solver, u, scores := proximal.New(a, h, c.precond), slices.Clone(d.Gradient), vec.New(len(z))
	m := proximal.Model{X: vec.New(len(x)), RowGradient: u, Weights: d.Diagonal, Entrants: len(x)}
	m.Curvature = max(a.Rows().SumOf(vec.Sum(d.Diagonal))/float64(a.Rows().Total), vec.Tiny)
	move, allowed := vec.New(len(x)), affordable/h.LassoValue(x)
	for range maxProjections {
		m.Gradient, _ = a.MulTransScreened(u, x, proximal.Near, h.Lasso)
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
			return err
		}
		copy(m.X, move)
		a.MulSparse(scores, move)
		vec.AddProduct(u, d.Gradient, d.Diagonal, scores)
	}
	c.loss.Clip(u)
	return c.Prove(ctx, x, z, &trustregion.Derivatives{Gradient: u, Diagonal: d.Diagonal})
}
