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
	// roundingMargin times ε‖a‖‖u‖ covers what the prover and the verification allow for rounding in aᵀu. That is a few
	// units where the weights are even, and grows with the root of their spread.
	roundingMargin = 200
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
	// Freeing a column whose product the step has not aimed at 0 would disturb all the others.
	marked, k := c.unpenalised(x), c.problem.A.Width()
	for j, margin := range c.margins(d.Gradient) {
		h := &c.problem.Penalty
		if lasso := h.LassoOf(j); lasso > 0 && margin == lasso && h.RidgeOf(j) == 0 && h.Differentiable(j, x[j]) {
			marked[j/k] = true
		}
	}
	return c.correctOnFace(ctx, x, d.Gradient, how, func(u []float64) error {
		if !slices.Equal(marked, c.unpenalised(x)) {
			if err := c.prove(ctx, slices.Clone(marked), x, u, how); err != nil {
				return err
			}
		}
		return c.Prove(ctx, x, z, &trustregion.Derivatives{Gradient: u, Diagonal: d.Diagonal})
	})
}

// margins returns by how much each product aᵀu should fall short of its lasso weight, which is at most that weight.
// Rounding must not carry it beyond, or all of u would have to shrink. Falling short costs only that column's share.
func (c *prover) margins(u []float64) []float64 {
	a := c.problem.A
	margins := vec.New(a.Cols())
	rounding := roundingMargin * vec.Eps * a.Rows().Norm(u, 2)
	for j, length := range a.ColumnNorms(nil).Lengths() {
		margins[j] = min(c.problem.Penalty.LassoOf(j), rounding*length)
	}
	return margins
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
	margins := c.margins(u)
	for at, j := range face.coefficients {
		if j := int(j); moves(j) {
			margin := math.Copysign(margins[j], x[j])
			p.ridge[at], p.solver.Free[at], gradient[at] = h.RidgeOf(j), 1, h.Derivative(j, x[j])-margin
		}
	}
	for outputs := range slices.Chunk(p.solver.Free, k) {
		// The products of a column's outputs add up to 0, so the last one would only make the system singular.
		if k > 1 && h.Ridge == nil && !slices.Contains(outputs, 0) {
			outputs[k-1] = 0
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
