package certify

import (
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/sparse"
)

const (
	// maxReleases is how often the columns whose bounds stand in the way of a finite dual value are freed.
	maxReleases = 3
	// affordableShrinkage has a square, and so a cost beyond the first order, that no tolerance notices.
	affordableShrinkage = 1e-6
)

// prover is the part of a conditional bound that is the same for every loss: the choice of the free
// columns, the projection on them, and the penalty's term for the others.
type prover struct {
	// Slack is how much of a bound is not worth a further pass to keep.
	Slack float64

	problem Problem
	bound   *Bound
	// precond is the method's, which serves where there is no penalty at all.
	precond *precond.Preconditioner
	// weights, if not nil, is a second weighting of the rows under which Aᵀu has to be small.
	weights []float64

	u        []float64
	attempts []attempt // the last few, latest first
}

// attempt is one choice of the free columns.
type attempt struct {
	free      *freeColumns
	projector *projector // nil if no column is free
}

func newProver(bound *Bound, p Problem, pre *precond.Preconditioner, weights []float64) prover {
	return prover{problem: p, bound: bound, precond: pre, weights: weights, u: vec.New(p.A.Rows().Len)}
}

// Restart moves to another bound, for the same problem with another penalty.
func (c *prover) Restart(bound *Bound, h penalty.Separable) { c.bound, c.problem.Penalty = bound, h }

// unpenalised marks the columns of the matrix for one output in which only Aᵀu = 0 gives a good bound
// at x: those with no lasso and no ridge, unless a bound holds them. With several outputs, a box is
// charged for instead, since some outputs may be held and others not.
func (c *prover) unpenalised(x []float64) []bool {
	h, k := c.problem.Penalty, c.problem.A.Width()
	free := make([]bool, c.problem.Columns.Cols())
	for j, v := range x {
		if h.LassoOf(j) == 0 && h.RidgeOf(j) == 0 && h.Differentiable(j, v) {
			lo, hi := h.Interval(j)
			free[j/k] = free[j/k] || k == 1 || math.IsInf(hi-lo, 1)
		}
	}
	return free
}

// attemptFor returns the attempt that frees the marked columns.
func (c *prover) attemptFor(marked []bool) attempt {
	const kept = 2
	numbers := numbersOf(marked, c.problem.Columns)
	if k := slices.IndexFunc(c.attempts, func(a attempt) bool { return slices.Equal(a.free.numbers, numbers) }); k >= 0 {
		c.attempts[k].free.problem.Penalty = c.problem.Penalty
		return c.attempts[k]
	}
	next := attempt{free: newFreeColumns(c.problem, numbers)}
	if a, pre := c.problem.A, c.precond; numbers != nil {
		if !next.free.all() || !c.problem.Penalty.Absent() {
			kind := precond.Auto
			if a = next.free.methodMatrix(); len(numbers) == 1 {
				kind = precond.Diagonal
			}
			pre, _ = precond.New((*sparse.Operator)(a), kind) // neither kind can fail
		}
		next.projector = newProjector(a, pre, c.weights)
	}
	c.attempts = slices.Insert(c.attempts[:min(len(c.attempts), kept-1)], 0, next)
	return next
}

// prove proposes a bound from the estimate u, with the marked columns free. x is the best point known.
func (c *prover) prove(ctx context.Context, marked []bool, x, u []float64, how projection) error {
	for range maxReleases {
		with, charge := c.attemptFor(marked), 0.0
		if c.problem.A.Team().Copy(c.u, u); how.clip != nil && c.problem.A.Width() > 1 {
			how.clip(c.u) // a gradient may lie on the edge of the domain, which a dual vector has to keep off
		}
		if with.projector != nil {
			if feasible, err := with.projector.project(ctx, c.u, how); !feasible {
				return err
			}
			charge = with.projector.charge(with.free.gather(x))
		}
		if with.free.all() {
			c.bound.propose(with.free, c.u, penalty.Enclosure{}, c.problem.Loss.Dual(c.u), charge)
			return nil
		}
		if c.chargePenalty(with.free, marked, x, charge) {
			return nil
		}
	}
	return nil
}

// chargePenalty proposes the best multiple of c.u. If a bound on one side alone makes every multiple
// worthless, it marks the columns at fault instead, and returns false.
func (c *prover) chargePenalty(free *freeColumns, marked []bool, x []float64, charge float64) bool {
	g, h, a := c.problem.Loss, c.problem.Penalty, c.problem.A
	dual, known := 0.0, false
	if _, scales := g.(*loss.Norm); scales || h.Ridge != nil || h.Bounded() {
		dual, known = g.Dual(c.u), true
	}
	mid, radius := a.MulTransScreened(c.u, x, 1, h.Lasso)
	e := penalty.Enclosure{Mid: slices.Clone(mid), Radius: slices.Clone(radius), Skip: free.coefficients}
	if h.Bounded() {
		open := false
		for j := range mid {
			if column := j / a.Width(); !marked[column] && h.Open(j, mid[j], 4*radius[j]) {
				marked[column], open = true, true
			}
		}
		if open {
			return false
		}
	}
	// The radius is for the worst case, and a verification can do better at the price of a slow pass. If u
	// cannot afford to shrink by that much, it shrinks by what rounding it again may really do.
	likely, noise := e, vec.New(len(mid))
	likely.Radius = vec.New(len(mid))
	vec.Scale(noise, 4*vec.Eps*math.Sqrt(a.Rows().Dot(c.u, c.u)), a.ColumnNorms(nil).Lengths())
	vec.AddScaled(likely.Radius, noise, 1.25, radius)
	t := h.Shrinkage(likely, x)
	if h.Lasso != nil {
		tight := penalty.Enclosure{Mid: mid, Radius: noise, Skip: e.Skip}
		if most := h.Shrinkage(tight, x); most-t > affordableShrinkage || (most-t)*h.LassoValue(x) > c.Slack {
			likely, t = tight, most
		}
	} else {
		likely.Radius = noise
	}
	if known {
		cost := -h.Dual(likely, 1)
		if c.bound.propose(free, c.u, e, dual, charge+cost); h.Smooth() && 2*cost > dual && dual > 0 {
			// Far from the optimum a multiple of u does better: the first term is concave and
			// the second quadratic.
			t = dual / (2 * cost)
		} else if t == 1 {
			return true
		}
	}
	// The domain of each conjugate is convex and holds 0, so u may shrink.
	cost := t*charge - h.Dual(likely, t)
	if t < 1 {
		a.Team().Each(len(c.u), func(lo, hi int) { vec.Scale(c.u[lo:hi], t, c.u[lo:]) })
		if known { // the first proposal may have kept them
			e.Mid, e.Radius = slices.Clone(e.Mid), slices.Clone(e.Radius)
		}
		vec.Scale(e.Mid, t, e.Mid)
		vec.AddScaled(e.Radius, e.Radius, 1, noise)
	}
	c.bound.propose(free, c.u, e, g.Dual(c.u), cost)
	return true
}
