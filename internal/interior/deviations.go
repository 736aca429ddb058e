package interior

import (
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// Deviations minimises Σ (|rᵢ| + tilt·rᵢ), which is ℓ1 regression for a tilt of 0 and
// quantile regression otherwise, as the linear program
//
//	minimise Σ (tᵢ + tilt·rᵢ)  subject to  ±rᵢ ≤ tᵢ.
//
// Each tᵢ is eliminated, which leaves a system in A. Row i has the constraints i and n + i.
type Deviations struct {
	x, r, dr   []float64 // r = Ax − b
	tilt       float64
	weights, u []float64
	pairs
	system
}

// NewDeviations starts from a minimiser of Σ (√(rᵢ² + w²) + tilt·rᵢ).
func NewDeviations(from Start, tilt float64) *Deviations {
	a, x, r, width := from.A, from.X, from.Residual, from.Smoothing
	n := len(r)
	s, y := vec.New(2*n), vec.New(2*n)
	for i, v := range r {
		// The multipliers that match the smoothed gradient, and slacks that centre them.
		far := math.Hypot(v, width) + math.Abs(v)
		near := width * width / far
		if s[i], s[n+i] = width+near, width+far; v < 0 {
			s[i], s[n+i] = s[n+i], s[i]
		}
		y[i], y[n+i] = width/s[i], width/s[n+i]
	}
	return &Deviations{
		x: slices.Clone(x), r: slices.Clone(r), dr: vec.New(n), tilt: tilt,
		weights: vec.New(n), u: vec.New(n),
		pairs: newPairs(a.Rows().Resized(2*n), s, y), system: newSystem(a, from.Precond, from.Thorough),
	}
}

// Step takes one primal-dual step.
func (m *Deviations) Step(ctx context.Context) error {
	primal, dual, err := m.predictAndCorrect(ctx, m)
	if err != nil {
		return err
	}
	m.advance(primal, dual)
	vec.AddScaled(m.x, m.x, primal, m.dw)
	vec.AddScaled(m.r, m.r, primal, m.dr)
	return nil
}

func (m *Deviations) weigh(ctx context.Context, d []float64) error {
	up, down := d[:len(m.r)], d[len(m.r):]
	m.a.Rows().Each(func(b rows.Block) {
		for i := b.Lo; i < b.Hi; i++ {
			m.weights[i] = 4 * up[i] * down[i] / (up[i] + down[i])
		}
	})
	return m.system.set(ctx, m.weights, nil)
}

// direction keeps each row's two multipliers summing to 1, and Aᵀu = 0.
func (m *Deviations) direction(ctx context.Context, ds, q []float64, gap float64, again bool) error {
	n, set := len(m.r), m.a.Rows()
	set.Each(func(b rows.Block) {
		for i := b.Lo; i < b.Hi; i++ {
			up, down := m.d[i], m.d[n+i]
			m.u[i] = -m.tilt - (up*(1-2*q[n+i])-down*(1-2*q[i]))/(up+down)
		}
	})
	m.a.MulTrans(m.rhs, m.u)
	size := set.Sum(func(b rows.Block) float64 { return vec.SumAbs(b.Of(m.r)) })
	err := m.solve(ctx, gap/size*(1-math.Abs(m.tilt)), again)
	m.a.Mul(m.dr, m.dw)
	set.Each(func(b rows.Block) {
		for i := b.Lo; i < b.Hi; i++ {
			up, down, excess := m.d[i], m.d[n+i], q[i]+q[n+i]-1
			ds[i], ds[n+i] = (excess-2*down*m.dr[i])/(up+down), (excess+2*up*m.dr[i])/(up+down)
		}
	})
	return err
}

// Point returns x and its residual.
func (m *Deviations) Point() (x, r []float64) { return m.x, m.r }

// Dual overwrites u with the estimate of the loss's gradient.
func (m *Deviations) Dual(u []float64) {
	vec.AddScaled(u, m.y, -1, m.y[len(u):])
	vec.Affine(u, 1, u, m.tilt)
}
