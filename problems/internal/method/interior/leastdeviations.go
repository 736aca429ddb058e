package interior

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/precond"
)

// LeastDeviations minimises Σ (|rᵢ| + tilt·rᵢ), which is least absolute deviations for a
// tilt of 0 and quantile regression otherwise, as the linear program
//
//	minimise Σ (tᵢ + tilt·rᵢ)  subject to  ±rᵢ ≤ tᵢ.
//
// Each tᵢ is eliminated, which leaves a system in A. Row i has the constraints i and n + i.
// A penalty is added to the objective.
type LeastDeviations struct {
	x, r, dr   []float64 // r is the residual Ax − b, and dr is its direction.
	tilt       float64
	loss       func(r []float64) float64
	weights, u []float64
	pairs      complementarity
	barrier    *barrier
	system     normalEquations
}

// NewLeastDeviations starts from a minimiser of Σ (√(rᵢ² + w²) + tilt·rᵢ).
func NewLeastDeviations(from Start, tilt float64) *LeastDeviations {
	a, width := from.A, from.Smoothing
	barrier, x, r := newBarrier(from)
	barrier.center(x, width)
	n := len(r)
	s, y := vec.New(2*n), vec.New(2*n)
	for i, v := range r {
		// The multipliers match the smoothed gradient, and the slacks put them on the central path.
		s[i], s[n+i] = centeredSlacks(v, width)
		y[i], y[n+i] = width/s[i], width/s[n+i]
	}
	system := newNormalEquations(a, from.Precond, from.Thorough)
	system.mayFactorRows = from.mayFactorRows()
	return &LeastDeviations{
		x: x, r: r, dr: vec.New(n), tilt: tilt, loss: from.Loss,
		weights: vec.New(n), u: vec.New(n), barrier: barrier,
		pairs: newComplementarity(a.Rows().Resized(2*n), s, y), system: system,
	}
}

// centeredSlacks returns t − v and t + v for the t that minimises t − μ log(t − v) − μ log(t + v).
func centeredSlacks(v, mu float64) (upper, lower float64) {
	larger := math.Hypot(v, mu) + math.Abs(v)
	smaller := mu * mu / larger
	if v < 0 {
		return mu + larger, mu + smaller
	}
	return mu + smaller, mu + larger
}

// Step takes one primal-dual step, which is the same for every goal.
func (m *LeastDeviations) Step(ctx context.Context, _ float64) (more bool, err error) {
	primal, dual, err := predictAndCorrect(ctx, m, &m.pairs, m.barrier)
	if err != nil {
		return false, err
	}
	m.pairs.advance(primal, dual)
	m.barrier.pairs.advance(primal, dual)
	vec.AddScaled(m.x, m.x, primal, m.system.dw)
	vec.AddScaled(m.r, m.r, primal, m.dr)
	return true, nil
}

func (m *LeastDeviations) setScaling(ctx context.Context, d []float64) error {
	upper, lower := d[:len(m.r)], d[len(m.r):]
	m.system.a.Rows().Each(func(b rows.Block) {
		for i := b.Lo; i < b.Hi; i++ {
			m.weights[i] = 4 * upper[i] * lower[i] / (upper[i] + lower[i])
		}
	})
	m.barrier.setScaling(m.system.a.Rows(), m.weights)
	return m.system.set(ctx, m.weights, m.barrier.hessian)
}

// direction keeps each row's two multipliers summing to 1, and Aᵀu + ∇h = 0 for the penalty h.
func (m *LeastDeviations) direction(ctx context.Context, ds, q []float64, gap float64, corrector bool) error {
	n, set := len(m.r), m.system.a.Rows()
	set.Each(func(b rows.Block) {
		for i := b.Lo; i < b.Hi; i++ {
			upper, lower := m.pairs.d[i], m.pairs.d[n+i]
			m.u[i] = -m.tilt - (upper*(1-2*q[n+i])-lower*(1-2*q[i]))/(upper+lower)
		}
	})
	m.system.a.MulTrans(m.system.rhs, m.u)
	m.barrier.setGradient(m.x)
	vec.AddScaled(m.system.rhs[:len(m.barrier.gradient)], m.system.rhs, -1, m.barrier.gradient)
	size := set.Sum(func(b rows.Block) float64 { return vec.SumAbs(b.Of(m.r)) }) + m.barrier.penalty.Value(m.x)
	err := m.system.solve(ctx, gap/size*min(1-math.Abs(m.tilt), m.barrier.leastLasso), corrector)
	m.barrier.recoverSlacks(m.system.dw, corrector)
	m.system.a.Mul(m.dr, m.system.dw)
	set.Each(func(b rows.Block) {
		for i := b.Lo; i < b.Hi; i++ {
			upper, lower, excess := m.pairs.d[i], m.pairs.d[n+i], q[i]+q[n+i]-1
			dr := m.dr[i]
			ds[i] = (excess - 2*lower*dr) / (upper + lower)
			ds[n+i] = (excess + 2*upper*dr) / (upper + lower)
		}
	})
	return err
}

// Gap returns the complementarity sᵀy, which is the duality gap once y is feasible.
func (m *LeastDeviations) Gap() float64 { return m.pairs.gap() + m.barrier.pairs.gap() }

// Precond returns the preconditioner in use.
func (m *LeastDeviations) Precond() *precond.Preconditioner { return m.system.precond }

// Point returns x and the loss there.
func (m *LeastDeviations) Point() (x []float64, loss float64) { return m.x, m.loss(m.r) }

// Purified returns x with the coefficients that tend to a kink or a bound exactly there.
func (m *LeastDeviations) Purified() []float64 { return m.barrier.purified(m.x) }

// Dual overwrites u with the estimate of the loss's gradient.
func (m *LeastDeviations) Dual(_ context.Context, u []float64) error {
	vec.AddScaled(u, m.pairs.y, -1, m.pairs.y[len(u):])
	vec.Affine(u, 1, u, m.tilt)
	return nil
}
