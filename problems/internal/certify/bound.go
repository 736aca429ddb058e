// Package certify proves lower bounds on the minimum of g(Ax) + h(x).
//
// By weak duality, −g*(u) − h*(−Aᵀu) is such a bound for every vector u. It is finite only if
// Aᵀu is 0 in the columns that have no penalty, which floating point can meet only to rounding.
// So a bound is made in two steps. A prover, [Smooth] or [Norm], projects the u that a method
// suggests until Aᵀu is at rounding level, which gives a conditional bound. [Bound.Verify] then
// charges that bound for what is left of Aᵀu, and for every other rounding error.
//
// No other package can raise a [Bound], so a fault elsewhere can cost time but cannot make a
// false one.
package certify

import (
	"context"

	"github.com/msbacon/msbacon-sparse/internal/factor/gram"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

// Problem is the objective whose minimum is bounded.
type Problem struct {
	// A is the method's matrix: Columns with its rows times RowScale, if that is not nil, and
	// widened to all the outputs.
	A, Columns *matrix.Matrix
	RowScale   []float64
	Loss       loss.Loss
	Penalty    penalty.Separable
	// Rank, if not nil, is one of Columns that may spare a factorisation.
	Rank *gram.Rank
}

// Weights returns the weight of each row of Columns in the loss's Radius, or nil for all 1.
func (p *Problem) Weights() []float64 {
	if p.RowScale != nil {
		squares := vec.New(len(p.RowScale))
		vec.Mul(squares, p.RowScale, p.RowScale)
		return squares
	}
	var weights []float64
	if g, ok := p.Loss.(loss.Smooth); ok {
		weights = g.RowWeights()
	}
	if k := p.A.Width(); k > 1 && weights != nil {
		for i := range len(weights) / k {
			weights[i] = weights[i*k]
		}
		weights = weights[:len(weights)/k]
	}
	return weights
}

// Bound is the best lower bound that has been proved, with the dual vector that proves it.
// The zero value is the verified bound 0, which holds because no loss or penalty is negative.
type Bound struct {
	verified, conditional dualPoint
	tried                 bool // to verify the conditional one
	dependent             []int32
}

// dualPoint is a vector u with Aᵀu at rounding level in the free columns.
type dualPoint struct {
	value      float64
	u          []float64
	e          penalty.Enclosure // of Aᵀu, or empty
	dual, cost float64           // −g*(u), and what the rest takes off it
	free       *freeColumns
	split      *splitVector     // if not nil, u is a rounded multiple of it
	form       func() []float64 // computes u, if the proof did without it
}

func (b *Bound) best() *dualPoint {
	if b.Verified() {
		return &b.verified
	}
	return &b.conditional
}

// Value returns the bound.
func (b *Bound) Value() float64 { return b.best().value }

// Verified reports whether the bound holds for the data exactly as given.
func (b *Bound) Verified() bool { return b.verified.value >= b.conditional.value }

// Dual returns the vector that proves the bound, or nil for the bound 0.
// For a bound from [Moments] it costs a pass.
func (b *Bound) Dual() []float64 {
	if form := b.best().form; form != nil {
		return form()
	}
	return b.best().u
}

// Dependent returns some nearly dependent columns, if those are why the bound is not verified.
func (b *Bound) Dependent() []int32 { return b.dependent }

// propose keeps u if its conditional bound, dual − cost, is the best so far. It keeps e itself.
func (b *Bound) propose(free *freeColumns, u []float64, e penalty.Enclosure, dual, cost float64) {
	if value := dual - cost; value > b.Value() && vec.Finite(value) {
		kept := b.conditional.u
		if len(kept) != len(u) {
			kept = vec.New(len(u))
		}
		free.problem.A.Team().Copy(kept, u)
		b.conditional, b.tried = dualPoint{value, kept, e, dual, cost, free, nil, nil}, false
	}
}

// Verify replaces a conditional bound by a verified one, which is somewhat lower, if it can
// within the effort. The error is the context's.
func (b *Bound) Verify(ctx context.Context, effort Effort) error {
	if b.Verified() || b.tried {
		return nil
	}
	v := verification{dualPoint: b.conditional, effort: effort}
	ok, err := v.run(ctx)
	if b.tried, b.dependent = err == nil, v.dependent; ok {
		if b.conditional = (dualPoint{}); v.value > b.verified.value && vec.Finite(v.value) {
			b.verified = v.dualPoint
		}
	}
	return err
}

// Settle gives up a conditional bound if the verified one is at least enough.
func (b *Bound) Settle(enough float64) {
	if b.verified.value >= enough {
		b.conditional = dualPoint{}
	}
}

// objectiveError is ten times the relative error that a reported objective may have.
const objectiveError = 1e-10

// Reconcile compares the bound with the objective at some point. If it is higher by no more than the rounding of
// that objective, it is put as far below. If it is higher still, it is false: it is withdrawn, and Reconcile reports
// whether it was a verified one, which would be a fault of this package.
func (b *Bound) Reconcile(objective float64) (refuted bool) {
	refuted = b.verified.value > (1+objectiveError)*objective
	for _, p := range []*dualPoint{&b.verified, &b.conditional} {
		switch {
		case refuted || p.value > (1+objectiveError)*objective:
			*p = dualPoint{}
		case p.value > objective:
			p.value = 2*objective - p.value
		}
	}
	return refuted
}

// Transfer replaces the bound by the conditional one that its vector gives for the loss g, which
// differs from the old one only in its targets.
func (b *Bound) Transfer(g loss.Loss) {
	p := *b.best()
	if *b = (Bound{}); p.free != nil {
		free := *p.free
		free.problem.Loss = g
		b.propose(&free, p.u, penalty.Enclosure{}, g.Dual(p.u), p.cost)
		if !b.Verified() {
			b.conditional.split = p.split
		}
	}
}
