package interior

import (
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/design"
	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// Minimax solves ℓ∞ regression as the linear program
//
//	minimise t  subject to  ±(aᵢᵀx − bᵢ) ≤ t,
//
// with only a working set of the constraints in its linear systems. Every constraint
// holds at every iterate: one that a step would break shortens the step and joins the
// set. The matrix of the working set is B = [±aᵢᵀ 1], for the variables (x, −t).
type Minimax struct {
	whole *design.Matrix
	x, r  []float64 // r = Ax − b
	t     float64
	dx    []float64
	dr    []float64

	working
	pairs
	system
	columns []int32 // of A, that the working set uses

	// spring stands in for the constraints left out, as a share of the diagonal of their
	// barrier's Hessian at μ = 1. It bounds the steps that the working set leaves free.
	spring, ridge []float64
}

// Reach is the width of the first working set, in temperatures. The softmax gives a
// row that far below the largest residual almost no weight.
const Reach = 10

// springShare is small because a diagonal overstates the stiffness along the weak
// directions of an ill-conditioned matrix, and would hold them back.
const springShare = 1e-7

// NewMinimax starts from a minimiser of the softmax.
func NewMinimax(from Start) (*Minimax, error) {
	a, x, r, temperature := from.A, from.X, from.Residual, from.Smoothing
	top := a.Rows().MaxAbs(r)
	m := &Minimax{
		whole: a, x: slices.Clone(x), r: slices.Clone(r), t: top + temperature,
		dx: vec.New(len(x)), dr: vec.New(len(r)), working: working{member: make([]uint8, len(r))},
	}
	var s, y []float64
	for i, v := range r {
		for _, sign := range signs {
			if below := top - sign*v; below <= Reach*temperature || from.Thorough {
				m.add(i, sign)
				s, y = append(s, temperature+below), append(y, math.Exp(-below/temperature))
			}
		}
	}
	set := a.Rows().Resized(len(s))
	// The softmax's weights, mixed with central ones to keep the small ones off the boundary.
	m.pairs = newPairs(set, s, y)
	mu := m.Gap() / float64(set.Total)
	for k := range y {
		y[k] += mu / s[k]
	}
	vec.Scale(y, 1/set.Sum(func(b rows.Block) float64 { return vec.Sum(b.Of(y)) }), y)
	return m, m.rebuild(from.Precond, from.Thorough)
}

func (m *Minimax) mu() float64 { return m.Gap() / float64(m.pairs.set.Total) }

// rebuild makes the matrix and the solver of the working set.
func (m *Minimax) rebuild(like *precond.Preconditioner, thorough bool) error {
	var b *design.Matrix
	b, m.columns = m.whole.Select(m.rows, m.signs, true)
	p, err := like.Fork((*sparse.Operator)(b))
	if err != nil {
		return err
	}
	m.system, m.pairs = newSystem(b, p, thorough), newPairs(b.Rows(), m.s, m.y)

	stiffness := m.dr
	m.whole.Rows().Each(func(b rows.Block) {
		clear(b.Of(stiffness))
		m.eachOutside(b, func(i int, sign float64) {
			slack := m.t - sign*m.r[i]
			stiffness[i] += 1 / (slack * slack)
		})
	})
	m.whole.Diagonal(m.dx, stiffness)
	m.spring, m.ridge = vec.New(b.Cols()), vec.New(b.Cols())
	for k, j := range m.columns {
		m.spring[k] = springShare * m.dx[j]
	}
	return nil
}

// Step takes one primal-dual step.
func (m *Minimax) Step(ctx context.Context) error {
	primal, dual, err := m.predictAndCorrect(ctx, m)
	if err != nil {
		return err
	}
	clear(m.dx)
	for k, j := range m.columns {
		m.dx[j] = m.dw[k]
	}
	m.whole.Mul(m.dr, m.dx)
	dt, size := -m.dw[len(m.columns)], len(m.rows)
	allowed := m.admit(primal, dt)
	blocked := allowed < primal
	if blocked {
		primal, dual = allowed, min(dual, allowed)
	}
	m.advance(primal, dual)
	vec.AddScaled(m.x, m.x, primal, m.dx)
	m.whole.Rows().Each(func(b rows.Block) { vec.AddScaled(b.Of(m.r), b.Of(m.r), primal, b.Of(m.dr)) })
	m.t += primal * dt
	if !blocked {
		return nil
	}
	mu := m.mu()
	for k := size; k < len(m.rows); k++ {
		slack := m.t - m.signs[k]*m.r[m.rows[k]]
		m.s, m.y = append(m.s, slack), append(m.y, mu/slack)
	}
	return m.rebuild(m.precond, false)
}

func (m *Minimax) weigh(ctx context.Context, d []float64) error {
	vec.Scale(m.ridge, m.mu(), m.spring)
	return m.system.set(ctx, d, m.ridge)
}

// direction solves BᵀDB·dw = e − Bᵀq, where e picks the last variable.
func (m *Minimax) direction(ctx context.Context, ds, q []float64, gap float64, again bool) error {
	if clear(m.rhs); again {
		m.a.MulTrans(m.rhs, q)
		vec.Scale(m.rhs, -1, m.rhs)
	}
	m.rhs[len(m.columns)]++
	err := m.solve(ctx, gap/m.t/math.Sqrt(float64(m.pairs.set.Total)), again)
	m.a.Mul(ds, m.dw)
	vec.Scale(ds, -1, ds)
	return err
}

// Point returns x and its residual.
func (m *Minimax) Point() (x, r []float64) { return m.x, m.r }

// Multipliers returns the matrix B and the multipliers y of the working set. A dual
// point has Bᵀy = 0 in all but the last entry.
func (m *Minimax) Multipliers() (*design.Matrix, []float64) { return m.a, m.y }

// Spread overwrites u, a vector over all the rows, with the signed multipliers y.
func (m *Minimax) Spread(u, y []float64) {
	clear(u)
	for k, i := range m.rows {
		u[i] += m.signs[k] * y[k]
	}
}
