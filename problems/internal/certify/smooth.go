package certify

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/sparse"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// A penalty is negligible if rounding errors in Aᵀu would cost the bound more than leaving the
// penalty out does. These are the thresholds: of a ridge against the squared norm of its column,
// and of a lasso against the product of the norms of its column and u.
const (
	NegligibleRidge = 1e-18
	negligibleLasso = 1e-8
)

// Smooth proves bounds for a smooth loss with any penalty.
type Smooth struct {
	problem Problem
	loss    loss.Smooth
	bound   *Bound
	precond *precond.Preconditioner

	u, e []float64 // a dual vector, and Aᵀu
	// One attempt frees the columns without a penalty. Another adds those whose penalty is
	// negligible, if there are any.
	unpenalised, negligible attempt
}

type attempt struct {
	free      *freeColumns
	projector *projector // nil if no column is free
}

// NewSmooth returns a prover that raises the given bound. Where all columns are free it shares
// pre, a preconditioner for the matrix, with the method.
func NewSmooth(bound *Bound, p Problem, pre *precond.Preconditioner) *Smooth {
	c := &Smooth{problem: p, loss: p.Loss.(loss.Smooth), bound: bound, precond: pre, u: vec.New(p.A.Rows().Len), e: vec.New(p.A.Cols())}
	c.unpenalised = c.newAttempt(p.Penalty.Free)
	return c
}

func (c *Smooth) newAttempt(isFree func(j int) bool) attempt {
	free := newFreeColumns(c.problem, isFree)
	if free.columns == nil {
		return attempt{free: free}
	}
	a, pre := c.problem.A, c.precond
	if !free.all() || !c.problem.Penalty.Absent() {
		kind := precond.Auto
		if a = free.columns.Widened(a.Width()); len(free.numbers) == 1 {
			kind = precond.Diagonal
		}
		pre, _ = precond.New((*sparse.Operator)(a), kind) // neither kind can fail
	}
	return attempt{free, newProjector(a, pre, c.loss.RowWeights())}
}

// Prove raises the bound, if it can, from the derivatives d of the loss at the scores z. The
// point x is the best one known. The error is the context's or a preconditioner's.
func (c *Smooth) Prove(ctx context.Context, x, z []float64, d *trustregion.Derivatives) error {
	if local, ok := c.loss.(loss.Local); ok {
		local.Expand(z)
	}
	if err := c.prove(ctx, c.unpenalised, x, d); err != nil || c.unpenalised.free.all() {
		return err
	}
	h, squares := c.problem.Penalty, c.problem.A.ColumnNorms(nil).Squares
	set := c.problem.A.Rows()
	size, curvature := set.Dot(d.Gradient, d.Gradient), set.MaxAbs(d.Diagonal)
	negligible := func(j int) bool {
		return (h.Ridge == nil || h.Ridge[j] <= NegligibleRidge*curvature*squares[j]) &&
			(h.Lasso == nil || h.Lasso[j]*h.Lasso[j] <= negligibleLasso*negligibleLasso*size*squares[j])
	}
	count := 0
	for j := 0; j < len(squares); j += c.problem.A.Width() {
		if negligible(j) {
			count++
		}
	}
	if count <= len(c.unpenalised.free.numbers) {
		return nil
	}
	if c.negligible.free == nil || count != len(c.negligible.free.numbers) {
		c.negligible = c.newAttempt(negligible)
	}
	return c.prove(ctx, c.negligible, x, d)
}

// withRounding returns |e| plus what rounding u again may add to it, so that a u that is shrunk by
// that measure passes its verification.
func (c *Smooth) withRounding(e []float64, free *freeColumns) []float64 {
	a := c.problem.A
	larger, noise := vec.New(len(e)), 4*vec.Eps*math.Sqrt(a.Rows().Dot(c.u, c.u))
	for j, square := range a.ColumnNorms(nil).Squares {
		larger[j] = math.Abs(e[j]) + noise*math.Sqrt(square)
	}
	free.erase(larger)
	return larger
}

func (c *Smooth) prove(ctx context.Context, with attempt, x []float64, d *trustregion.Derivatives) error {
	g, h := c.loss, c.problem.Penalty
	copy(c.u, d.Gradient)
	if c.problem.A.Width() > 1 {
		g.Clip(c.u) // a gradient may lie on the edge of the domain, which a dual vector has to keep off
	}
	var charge float64
	if with.projector != nil {
		// Weighting by curvature makes this the dual point of a Newton step, and keeps
		// saturated rows, which have no room to move, inside the domain.
		feasible, err := with.projector.project(ctx, c.u, projection{
			metric: func(m *trustregion.Derivatives, u []float64) { g.Metric(m, u, d.Diagonal) },
			clip:   g.Clip,
		})
		if !feasible {
			return err
		}
		charge = with.projector.charge(with.free.gather(x))
	}
	if with.free.all() {
		c.bound.propose(with.free, c.u, nil, g.Dual(c.u), charge)
		return nil
	}
	c.problem.A.MulTrans(c.e, c.u)
	with.free.erase(c.e)
	factor := 1.0
	if h.Ridge != nil {
		dual, cost := g.Dual(c.u), h.Conjugate(c.e)
		if c.bound.propose(with.free, c.u, c.e, dual, charge+cost); h.Lasso == nil {
			if !(2*cost > dual && dual > 0) {
				return nil
			}
			// Far from the optimum a multiple of u does better: the first term is concave and
			// the second quadratic.
			factor = dual / (2 * cost)
		}
	}
	// The domain of each conjugate is convex and holds 0, so u may shrink.
	if h.Lasso != nil {
		factor = h.Shrinkage(c.withRounding(c.e, with.free))
	}
	vec.Scale(c.u, factor, c.u)
	vec.Scale(c.e, factor, c.e)
	if h.Lasso == nil {
		charge = factor*charge + h.Conjugate(c.e)
	}
	c.bound.propose(with.free, c.u, c.e, g.Dual(c.u), charge)
	return nil
}
