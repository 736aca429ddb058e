package certify

import (
	"context"

	"github.com/msbacon/msbacon-sparse/internal/design"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/sparse"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// Smooth proves bounds for a smooth loss with any penalty.
type Smooth struct {
	a       *design.Matrix
	loss    loss.Smooth
	penalty penalty.Separable
	bound   *Bound

	u, e      []float64  // a dual vector, and Aᵀu
	free      []int32    // the coefficients without a penalty
	projector *projector // for their columns; nil if there are none
}

// NewSmooth returns a prover that raises the given bound. Without a penalty it shares p,
// a preconditioner for a, with the method.
func NewSmooth(bound *Bound, a *design.Matrix, g loss.Smooth, h penalty.Separable, p *precond.Preconditioner) *Smooth {
	c := &Smooth{a: a, loss: g, penalty: h, bound: bound, u: vec.New(a.Rows().Len), e: vec.New(a.Cols())}
	var stored []int32
	for j := range a.Cols() {
		if !h.Free(j) {
			continue
		}
		if c.free = append(c.free, int32(j)); j%a.Width() == 0 && j < a.Cols()-a.Implicit() {
			stored = append(stored, int32(j/a.Width()))
		}
	}
	if h.Absent() {
		c.projector = newProjector(a, p, g.RowWeights())
	} else if c.free != nil {
		columns, kind := a.Columns(stored), precond.Auto
		if stored == nil {
			kind = precond.Diagonal
		}
		p, _ := precond.New((*sparse.Operator)(columns), kind) // neither kind can fail
		c.projector = newProjector(columns, p, g.RowWeights())
	}
	return c
}

// Prove raises the bound, if it can, from the derivatives d of the loss at the scores z. The
// point x is the best one known. The error is the context's or a preconditioner's.
func (c *Smooth) Prove(ctx context.Context, x, z []float64, d *trustregion.Derivatives) error {
	g, h := c.loss, c.penalty
	copy(c.u, d.Gradient)
	if local, ok := g.(loss.Local); ok {
		local.Expand(z)
	}
	var charge float64
	if c.projector != nil {
		// Weighting by curvature makes this the dual point of a Newton step, and keeps
		// saturated rows, which have no room to move, inside the domain.
		feasible, err := c.projector.project(ctx, c.u, projection{
			metric: func(m *trustregion.Derivatives, u []float64) { g.Metric(m, u, d.Diagonal) },
			clip:   g.Clip,
		})
		if !feasible {
			return err
		}
		for k, j := range c.free {
			c.e[k] = x[j]
		}
		charge = c.projector.charge(c.e)
	}
	if h.Absent() {
		c.bound.raise(c.u, g.Dual(c.u)-charge)
		return nil
	}
	if c.a.MulTrans(c.e, c.u); h.Ridge != nil {
		value, cost := g.Dual(c.u)-charge, h.Conjugate(c.e)
		if c.bound.raise(c.u, value-cost); h.Lasso == nil && 2*cost > value && value > 0 {
			// Far from the optimum a multiple of u does better: the first term is concave and
			// the second quadratic.
			factor := value / (2 * cost)
			vec.Scale(c.u, factor, c.u)
			c.bound.raise(c.u, g.Dual(c.u)-factor*(charge+factor*cost))
		}
	}
	if h.Lasso != nil {
		// The domain of each conjugate is convex and holds 0, so u may shrink.
		vec.Scale(c.u, h.Shrinkage(c.e), c.u)
		c.bound.raise(c.u, g.Dual(c.u)-charge)
	}
	return nil
}
