package certify

import (
	"context"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// PenalizedNorm proves bounds for a norm of the residual with a penalty. Each of its methods takes
// a point x near the minimiser. Their error is the context's or a preconditioner's.
type PenalizedNorm struct{ prover }

// NewPenalizedNorm returns a prover that raises the given bound.
func NewPenalizedNorm(bound *Bound, p Problem) *PenalizedNorm {
	return &PenalizedNorm{newProver(bound, p, nil, unscaling(p))}
}

// FromGradient starts from the derivatives d of a smoothed norm, or of its square if the penalty is
// only bounds.
func (c *PenalizedNorm) FromGradient(ctx context.Context, x []float64, d *trustregion.Derivatives) error {
	u := d.Gradient
	if h := c.problem.Penalty; h.Lasso == nil && h.Ridge == nil {
		u = slices.Clone(u)
		c.problem.Loss.(*loss.Norm).Normalize(u)
	}
	// Weighting by curvature spares the rows that cost the bound most to move.
	floor := weightFloor * c.problem.A.Rows().MaxAbs(d.Diagonal)
	how := projection{metric: func(m *trustregion.Derivatives, _ []float64) { vec.Affine(m.Diagonal, 1, d.Diagonal, floor) }}
	marked := c.unpenalised(x)
	if err := c.prove(ctx, marked, x, u, how); err != nil || !c.markNegligible(marked, x, d) {
		return err
	}
	return c.prove(ctx, marked, x, u, how)
}

// FromNewton is [PenalizedNorm.FromGradient] from the dual point of a Newton step, for the reasons of
// [Smooth.ProveByNewton]. With the full Hessian in d, the step keeps to the edge of the dual ball.
func (c *PenalizedNorm) FromNewton(ctx context.Context, x []float64, d *trustregion.Derivatives) error {
	how := projection{metric: func(m *trustregion.Derivatives, _ []float64) {
		copy(m.Diagonal, d.Diagonal)
		m.Product = d.Product
	}}
	return c.correctOnFace(ctx, x, d.Gradient, how, func(u []float64) error {
		return c.FromGradient(ctx, x, &trustregion.Derivatives{Gradient: u, Diagonal: d.Diagonal})
	})
}

// FromMultipliers starts from the dual estimate u of an interior-point method. That is strictly feasible
// but for the error of CG, so at first only the columns with no penalty at all are projected on. If the
// bound is then below enough, so are those whose penalty does little at x.
func (c *PenalizedNorm) FromMultipliers(ctx context.Context, x, u []float64, enough float64) error {
	how, free := projection{metric: euclidean}, make([]bool, len(x))
	for j := range free {
		free[j] = c.problem.Penalty.Free(j)
	}
	if err := c.prove(ctx, free, x, u, how); err != nil || c.bound.Value() >= enough {
		return err
	}
	// A norm that is homogeneous has a curvature of about ‖u‖² over its value.
	marked, curvature := c.unpenalised(x), vec.New(len(u))
	vec.Fill(curvature, c.problem.A.Rows().Dot(u, u)/enough)
	if c.markNegligible(marked, x, &trustregion.Derivatives{Gradient: u, Diagonal: curvature}); slices.Equal(marked, free) {
		return nil
	}
	return c.prove(ctx, marked, x, u, how)
}

// FromCorrectedMultipliers is [PenalizedNorm.FromMultipliers] after the least change to u that makes it
// stationary on the face of x. That removes the error of CG, which a weak lasso magnifies.
func (c *PenalizedNorm) FromCorrectedMultipliers(ctx context.Context, x, u []float64, enough float64) error {
	return c.correctOnFace(ctx, x, u, projection{metric: euclidean}, func(u []float64) error {
		return c.FromMultipliers(ctx, x, u, enough)
	})
}
