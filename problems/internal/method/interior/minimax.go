package interior

import (
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems/internal/dual"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// Minimax solves ℓ∞ regression as the linear program
//
//	minimise t  subject to  ±(aᵢᵀx − bᵢ) ≤ t,
//
// with only a working set of the constraints in its linear systems. Every constraint
// holds at every iterate: one that a step would violate shortens the step and joins the
// set. The matrix of the working set is B = [±aᵢᵀ 1], for the variables (x, −t). A penalty is
// added to the objective.
type Minimax struct {
	whole *matrix.Matrix
	x, r  []float64 // r is the residual Ax − b.
	t     float64
	loss  func(r []float64) float64
	dx    []float64
	dr    []float64

	working workingSet
	pairs   complementarity
	// unblocked, if not nil, is where the last step would have taken the multipliers, had no constraint joined the
	// set. It is still feasible, and the iterate's own are not.
	unblocked []float64
	barrier   *barrier
	system    normalEquations // system holds the normal equations of B.
	columns   []int32         // columns lists the columns of A that the working set uses.

	// proximal is a diagonal regulariser that replaces the constraints outside the working
	// set: a share of the diagonal of their barrier's Hessian at μ = 1. It bounds the step
	// along the null space of B.
	proximal []float64
	diagonal []float64 // diagonal is μ·proximal plus the barrier's Hessian.
	ridge    []float64 // ridge holds the entries of diagonal for the columns of B.
}

// Reach is the width of the first working set, in temperatures. The softmax gives a
// row that far below the largest residual almost no weight.
const Reach = 10

// proximalShare is small because a diagonal overstates the curvature along the small
// singular vectors of an ill-conditioned matrix, and would shorten the steps along them.
const proximalShare = 1e-7

// NewMinimax starts from a minimiser of the softmax.
func NewMinimax(from Start) (*Minimax, error) {
	a, temperature := from.A, from.Smoothing
	barrier, x, r := newBarrier(from)
	largest := a.Rows().MaxAbs(r)
	m := &Minimax{
		whole: a, x: x, r: r, t: largest + temperature, barrier: barrier, loss: from.Loss,
		proximal: vec.New(len(x)), diagonal: vec.New(len(x)),
		dx: vec.New(len(x)), dr: vec.New(len(r)), working: workingSet{member: make([]uint8, len(r))},
	}
	var s, y []float64
	for i, v := range r {
		for _, sign := range signs {
			if below := largest - sign*v; below <= Reach*temperature || from.Thorough {
				m.working.add(i, sign)
				s = append(s, temperature+below)
				y = append(y, math.Exp(-below/temperature))
			}
		}
	}
	set := a.Rows().Resized(len(s))
	// The multipliers are the softmax's weights, mixed with central ones to keep the small ones off the boundary.
	m.pairs = newComplementarity(set, s, y)
	mu := m.pairs.mu()
	for k := range y {
		y[k] += mu / s[k]
	}
	vec.Scale(y, 1/set.Sum(func(b rows.Block) float64 { return vec.Sum(b.Of(y)) }), y)
	barrier.center(x, m.pairs.mu())
	m.system.mayFactorRows = from.mayFactorRows()
	return m, m.rebuild(from.Precond, from.Thorough)
}

// rebuild makes the matrix and the solver of the working set.
func (m *Minimax) rebuild(like *precond.Preconditioner, thorough bool) error {
	var b *matrix.Matrix
	b, m.columns = m.whole.Select(m.working.rows, m.working.signs, true)
	p, err := like.Fork((*sparse.Operator)(b))
	if err != nil {
		return err
	}
	system := newNormalEquations(b, p, thorough)
	system.mayFactorRows = m.system.mayFactorRows
	system.mostWork = m.system.mostWork
	system.floor = m.system.floor
	m.system = system
	m.pairs = newComplementarity(b.Rows(), m.pairs.s, m.pairs.y)

	curvature := m.dr
	m.whole.Rows().Each(func(b rows.Block) {
		clear(b.Of(curvature))
		m.working.eachOutside(b, func(i int, sign float64) {
			slack := m.t - sign*m.r[i]
			curvature[i] += 1 / (slack * slack)
		})
	})
	m.whole.Diagonal(m.proximal, curvature)
	vec.Scale(m.proximal, proximalShare, m.proximal)
	m.ridge = vec.New(b.Cols())
	return nil
}

// Step takes one primal-dual step, which is the same for every goal.
func (m *Minimax) Step(ctx context.Context, _ float64) (more bool, err error) {
	primal, dual, err := predictAndCorrect(ctx, m, &m.pairs, m.barrier)
	if err != nil {
		return false, err
	}
	m.whole.Mul(m.dr, m.dx)
	dt, size := -m.system.dw[len(m.columns)], len(m.working.rows)
	allowed := m.addBlocking(primal, dt)
	blocked := allowed < primal
	m.unblocked = nil
	if blocked {
		if m.barrier.penalty.Absent() {
			m.unblocked = vec.New(len(m.working.rows))
			vec.AddScaled(m.unblocked[:size], m.pairs.y, dual, m.pairs.dy)
		}
		primal = allowed
		dual = min(dual, allowed)
	}
	m.pairs.advance(primal, dual)
	m.barrier.pairs.advance(primal, dual)
	vec.AddScaled(m.x, m.x, primal, m.dx)
	m.whole.Rows().Each(func(b rows.Block) { vec.AddScaled(b.Of(m.r), b.Of(m.r), primal, b.Of(m.dr)) })
	m.t += primal * dt
	if !blocked {
		return true, nil
	}
	mu := m.pairs.mu()
	for k := size; k < len(m.working.rows); k++ {
		slack := m.t - m.working.signs[k]*m.r[m.working.rows[k]]
		m.pairs.s = append(m.pairs.s, slack)
		m.pairs.y = append(m.pairs.y, mu/max(slack, m.slackBefore(k, primal, dt)))
	}
	return true, m.rebuild(m.system.precond, false)
}

// slackBefore returns the slack of constraint k before a step of the given length. A constraint that joins the set
// is centred for that, since a multiplier for what is left of its slack would put Bᵀy far from feasible.
func (m *Minimax) slackBefore(k int, step, dt float64) float64 {
	i := m.working.rows[k]
	return m.t - step*dt - m.working.signs[k]*(m.r[i]-step*m.dr[i])
}

func (m *Minimax) setScaling(ctx context.Context, d []float64) error {
	m.barrier.setScaling(m.pairs.set, d)
	vec.Scale(m.diagonal, m.pairs.mu(), m.proximal)
	vec.AddScaled(m.diagonal[:len(m.barrier.hessian)], m.diagonal, 1, m.barrier.hessian)
	for k, j := range m.columns {
		m.ridge[k] = m.diagonal[j]
	}
	return m.system.set(ctx, d, m.ridge)
}

// direction solves (BᵀDB + ridge)·dw = e − Bᵀq − ∇h, where e picks the last variable and h is the
// penalty. It sets dx too.
func (m *Minimax) direction(ctx context.Context, ds, q []float64, gap float64, corrector bool) error {
	clear(m.system.rhs)
	if corrector {
		m.system.a.MulTrans(m.system.rhs, q)
		vec.Scale(m.system.rhs, -1, m.system.rhs)
	}
	m.system.rhs[len(m.columns)]++
	clear(m.dx)
	m.barrier.setGradient(m.x)
	if m.barrier.gradient != nil {
		for j, g := range m.barrier.gradient {
			if g != 0 { // This is the step of a column that is not in B. The others are overwritten below.
				m.dx[j] = -g / m.diagonal[j]
			}
		}
		for k, j := range m.columns {
			m.system.rhs[k] -= m.barrier.gradient[j]
		}
	}
	relativeGap := gap / (m.t + m.barrier.penalty.Value(m.x))
	err := m.system.solve(ctx, min(relativeGap/math.Sqrt(float64(m.pairs.set.Total)), relativeGap*m.barrier.leastLasso), corrector)
	for k, j := range m.columns {
		m.dx[j] = m.system.dw[k]
	}
	m.barrier.recoverSlacks(m.dx, corrector)
	m.system.a.Mul(ds, m.system.dw)
	vec.Scale(ds, -1, ds)
	return err
}

// Gap returns the complementarity sᵀy, which is the duality gap once y is feasible.
func (m *Minimax) Gap() float64 {
	return m.pairs.set.Dot(m.pairs.s, m.multipliers()) + m.barrier.pairs.gap()
}

// Precond returns the preconditioner in use.
func (m *Minimax) Precond() *precond.Preconditioner { return m.system.precond }

// Point returns x and the loss there.
func (m *Minimax) Point() (x []float64, loss float64) { return m.x, m.loss(m.r) }

// Purified returns x with the coefficients that tend to a kink or a bound exactly there.
func (m *Minimax) Purified() []float64 { return m.barrier.purified(m.x) }

// Dual overwrites u, a vector over all the rows, with the estimate of the loss's gradient. With no penalty, a dual point has
// Bᵀy = 0 in all but the last entry, so the multipliers y are first projected onto that.
func (m *Minimax) Dual(ctx context.Context, u []float64) error {
	y := m.multipliers()
	if m.barrier.penalty.Absent() {
		y = slices.Clone(y)
		fork, _ := m.system.precond.Fork((*sparse.Operator)(m.system.a)) // For the same matrix it cannot fail.
		if err := dual.ProjectWorkingSet(ctx, y, m.system.a, fork); err != nil {
			return err
		}
	}
	clear(u)
	for k, i := range m.working.rows {
		u[i] += m.working.signs[k] * y[k]
	}
	return nil
}

// multipliers returns the multipliers of the working set.
func (m *Minimax) multipliers() []float64 {
	if m.unblocked != nil {
		return m.unblocked
	}
	return m.pairs.y
}
