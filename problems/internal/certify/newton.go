package certify

import (
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/sparse"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

const (
	// newtonRounds is enough for iterative refinement to reach the rounding of u itself.
	newtonRounds = 3
	// roundingMargin times ε‖a‖‖u‖ covers what the prover and the verification allow for rounding in aᵀu.
	roundingMargin = 12
)

// ProveByNewton is [Smooth.Prove] from the dual point of a Newton step, in place of the gradient.
// It costs some linear solves, and is for a penalised fit whose gradient will not do.
//
// A weak penalty magnifies the errors in Aᵀu. Those of a gradient are as large as the errors in x and
// in the scores make them. The step corrects u itself, so that Aᵀu + ∇h(x) = 0 wherever h is
// differentiable at x, and needs no x that float64 can hold.
func (c *Smooth) ProveByNewton(ctx context.Context, x, z []float64, d *trustregion.Derivatives) error {
	if c.problem.Penalty.Absent() {
		return c.Prove(ctx, x, z, d)
	}
	if local, ok := c.loss.(loss.Local); ok {
		local.Expand(z)
	}
	how := projection{
		metric: func(m *trustregion.Derivatives, u []float64) { c.loss.Metric(m, u, d.Diagonal) },
		clip:   c.loss.Clip,
	}
	return c.correctOnFace(ctx, x, d.Gradient, how, func(u []float64) error {
		return c.Prove(ctx, x, z, &trustregion.Derivatives{Gradient: u, Diagonal: d.Diagonal})
	})
}

// correctOnFace takes Newton steps from the estimate u towards Aᵀu + ∇h(x) = 0 on the face of x, with
// the metric and the clip of how. It calls prove with the outcome of each.
func (c *prover) correctOnFace(ctx context.Context, x, u []float64, how projection, prove func(u []float64) error) error {
	h, k := c.problem.Penalty, c.problem.A.Width()
	moves, marked := func(j int) bool { return h.Differentiable(j, x[j]) }, make([]bool, len(x)/k)
	for j := range x {
		marked[j/k] = marked[j/k] || moves(j)
	}
	face := newFreeColumns(c.problem, numbersOf(marked, c.problem.Columns))
	if face.columns == nil {
		return prove(u)
	}
	a := face.methodMatrix()
	pre, _ := precond.New((*sparse.Operator)(a), precond.Auto) // that kind cannot fail
	p, n := newProjector(a, pre, nil), a.Cols()
	gradient, radius := vec.New(n), vec.New(n)
	p.ridge, p.solver.Free = vec.New(n), vec.New(n)
	// Rounding must not carry a product beyond its lasso weight, or all of u would have to shrink. Aiming
	// short of the weight costs only that column's share.
	rounding, lengths := roundingMargin*vec.Eps*a.Rows().Norm(u, 2), a.ColumnNorms(nil).Lengths()
	for at, j := range face.coefficients {
		if j := int(j); moves(j) {
			margin := math.Copysign(min(h.LassoOf(j), rounding*lengths[at]), x[j])
			p.ridge[at], p.solver.Free[at], gradient[at] = h.RidgeOf(j), 1, h.Derivative(j, x[j])-margin
		}
	}
	u = slices.Clone(u)
	for range newtonRounds {
		how.metric(&p.metric, u)
		a.MulTransEnclosed(p.e, radius, u)
		vec.AddScaled(p.e, p.e, 1, gradient)
		vec.Mul(p.e, p.e, p.solver.Free)
		if err := p.set(ctx, 0); err != nil {
			return err
		}
		if _, err := p.solver.Solve(ctx, p.s, p.e, krylov.Settings{Tol: 1e-6}); err != nil {
			return err
		}
		vec.AddScaled(u, u, -1, p.move(p.s))
		vec.Scale(p.s, -1, p.s)
		vec.AddProduct(gradient, gradient, p.ridge, p.s)
		if how.clip != nil {
			how.clip(u)
		}
		if err := prove(u); err != nil {
			return err
		}
	}
	return nil
}
