package certify

import (
	"context"

	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// A penalty is negligible if rounding errors in Aᵀu would cost the bound more than leaving the
// penalty out does. These are the thresholds: of a ridge against the squared norm of its column
// times the curvature, and of a lasso against the product of the norms of its column and u.
const (
	NegligibleRidge = 1e-18
	NegligibleLasso = 1e-8
)

// Smooth proves bounds for a smooth loss with any penalty.
type Smooth struct {
	prover
	loss loss.Smooth
}

// NewSmooth returns a prover that raises the given bound. Where there is no penalty it shares
// pre, a preconditioner for the matrix, with the method.
func NewSmooth(bound *Bound, p Problem, pre *precond.Preconditioner) *Smooth {
	g := p.Loss.(loss.Smooth)
	return &Smooth{newProver(bound, p, pre, g.RowWeights()), g}
}

// Prove raises the bound, if it can, from the derivatives d of the loss at the scores z. The
// point x is the best one known. The error is the context's or a preconditioner's.
func (c *Smooth) Prove(ctx context.Context, x, z []float64, d *trustregion.Derivatives) error {
	if local, ok := c.loss.(loss.Local); ok {
		local.Expand(z)
	}
	// Weighting by curvature makes this the dual point of a Newton step, and keeps
	// saturated rows, which have no room to move, inside the domain.
	how := projection{
		metric: func(m *trustregion.Derivatives, u []float64) { c.loss.Metric(m, u, d.Diagonal) },
		clip:   c.loss.Clip,
	}
	marked := c.unpenalised(x)
	if err := c.prove(ctx, marked, x, d.Gradient, how); err != nil || !c.markNegligible(marked, x, d) {
		return err
	}
	return c.prove(ctx, marked, x, d.Gradient, how)
}

// markNegligible marks the columns on the face whose penalty is negligible, and reports whether any was new.
func (c *prover) markNegligible(marked []bool, x []float64, d *trustregion.Derivatives) (changed bool) {
	h, a := c.problem.Penalty, c.problem.A
	if h.Absent() {
		return false
	}
	size, curvature := a.Rows().Dot(d.Gradient, d.Gradient), 0.0
	if h.Ridge != nil {
		curvature = a.Rows().MaxAbs(d.Diagonal)
	}
	for j, square := range a.ColumnNorms(nil).Squares {
		lasso, ridge := h.LassoOf(j), h.RidgeOf(j)
		if ridge <= NegligibleRidge*curvature*square && lasso*lasso <= NegligibleLasso*NegligibleLasso*size*square && lasso+ridge > 0 {
			if lo, hi := h.Interval(j); x[j] > lo && x[j] < hi && !marked[j/a.Width()] {
				marked[j/a.Width()], changed = true, true
			}
		}
	}
	return changed
}
