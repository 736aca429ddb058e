package reference

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// maxNewtonSteps ends the descent of a loss that has no minimiser.
	maxNewtonSteps = 40
	// negligibleSlope, relative to the objective, is below what a float64 bound can resolve.
	negligibleSlope = 1e-17
	// damping, relative to the trace, keeps the Hessian positive definite in spite of rounding.
	damping = 1e-14
	// bisections find a step to about the width of Huber's quadratic part.
	bisections = 20
)

// newton returns the result of proximal Newton steps. The loss's
// derivatives are taken in float64 along Q, and mapped by L to the coefficients, where the penalty is.
func (p *Problem) newton(l smooth, from Point) vector {
	x, z, value := from.x, from.z.rounded(), rounded(from.Value)
	for range maxNewtonSteps {
		model, ok := p.model(l, x, z)
		if !ok {
			break
		}
		step := model.minimize(x).plus(number(-1), x)
		dz := p.scoreChange(step)
		slope := p.slope(l, x, step, z, dz)
		if !(slope(0) < -negligibleSlope*value) {
			break
		}
		t := lineSearch(slope)
		if t == 0 {
			break
		}
		x = x.plus(number(t), step)
		floats.AddScaled(z, t, dz)
	}
	return x
}

// derivatives returns the loss's gradient and damped Hessian along the columns of Q, output by output.
func (p *Problem) derivatives(l smooth, z []float64) (g []float64, h *mat.Dense) {
	k, r := p.outputs, len(p.basis().pivots)
	g = make([]float64, k*r)
	h = mat.NewDense(k*r, k*r, nil)
	u, curvature := make([]float64, k), make([]float64, k*k)
	for i, w := range p.weights {
		q := p.basis().q.RawRowView(i)
		l.gradient(u, curvature, i, z[i*k:][:k])
		for a := range k {
			floats.AddScaled(g[a*r:][:r], w*u[a], q)
			for b := range k {
				for j, v := range q {
					floats.AddScaled(h.RawRowView(a*r + j)[b*r:][:r], w*curvature[a*k+b]*v, q)
				}
			}
		}
	}
	shift := damping * h.Trace()
	for j := range g {
		h.Set(j, j, h.At(j, j)+shift)
		for m := range j { // The condition number would magnify any asymmetry in LHLᵀ.
			h.Set(m, j, h.At(j, m))
		}
	}
	return g, h
}

// model returns the second-order model of the objective at x, unless it overflows.
func (p *Problem) model(l smooth, x vector, z []float64) (m *quadratic, ok bool) {
	g, h := p.derivatives(l, z)
	if size := floats.Norm(g, 1) + h.Trace(); math.IsNaN(size) || math.IsInf(size, 0) {
		return nil, false
	}
	k, r, lower := p.outputs, len(p.basis().pivots), p.basis().l
	gradient, hessian := numbers(g), make([]vector, len(g))
	for j := range hessian {
		hessian[j] = numbers(h.RawRowView(j))
	}
	m = &quadratic{gradient: make(vector, len(x)), hessian: make([]vector, len(x)), penalties: p.penalties}
	for i := range x {
		row, first := lower[i/k], i%k*r
		half := make(vector, len(g)) // This is row i of LH.
		for j := range half {
			half[j] = dot(row, hessian[j][first:])
		}
		m.gradient[i] = dot(row, gradient[first:])
		m.hessian[i] = make(vector, len(x))
		for j := range i + 1 {
			m.hessian[i][j] = dot(lower[j/k], half[j%k*r:])
			m.hessian[j][i] = m.hessian[i][j]
		}
		if i < len(p.penalties) {
			m.gradient[i] = add(m.gradient[i], mul(p.penalties[i].l2, x[i]))
			m.hessian[i][i] = add(m.hessian[i][i], p.penalties[i].l2)
		}
	}
	return m, true
}

// scoreChange returns QLᵀ·step.
func (p *Problem) scoreChange(step vector) []float64 {
	dz := make([]float64, len(p.rows)*p.outputs)
	for k := range p.outputs {
		y := p.basis().transposeMul(p.output(step, k)).rounded()
		for i := range p.rows {
			dz[i*p.outputs+k] = floats.Dot(p.basis().q.RawRowView(i), y)
		}
	}
	return dz
}

// slope returns the derivative of the objective at x + t·step, with the lasso replaced by its chord.
func (p *Problem) slope(l smooth, x, step vector, z, dz []float64) func(t float64) float64 {
	first, second := zero(), zero()
	for j, h := range p.penalties {
		chord, ridge := mul(h.l1, sub(abs(add(x[j], step[j])), abs(x[j]))), mul(h.l2, step[j])
		first = add(first, add(chord, mul(ridge, x[j])))
		second = add(second, mul(ridge, step[j]))
	}
	linear, curvature := rounded(first), rounded(second)
	k := p.outputs
	u, moved := make([]float64, k), make([]float64, len(z))
	return func(t float64) float64 {
		floats.AddScaledTo(moved, z, t, dz)
		sum := linear + t*curvature
		for i, w := range p.weights {
			l.gradient(u, nil, i, moved[i*k:][:k])
			sum += w * floats.Dot(u, dz[i*k:][:k])
		}
		return sum
	}
}

// lineSearch returns about the greatest t ≤ 1 at which an increasing slope is not positive.
func lineSearch(slope func(t float64) float64) float64 {
	lo, hi := 1.0, 1.0
	for lo > 0 && !(slope(lo) <= 0) {
		hi = lo
		lo /= 4
	}
	for k := 0; k < bisections && lo < hi; k++ {
		if t := (lo + hi) / 2; slope(t) <= 0 {
			lo = t
		} else {
			hi = t
		}
	}
	return lo
}
