package reference

import (
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/msbacon/msbacon-sparse/problems"
)

// loss is a function of the scores, held row by row. For a loss of the residual, the targets
// have been subtracted from them.
type loss interface {
	value(z vector, weights []float64) *big.Float
}

// smooth is a loss that Newton's method can minimise.
type smooth interface {
	// gradient stores the gradient of row i's term in u. If h is not nil, it stores there the
	// Hessian, row by row.
	gradient(u, h []float64, i int, z []float64)
}

// attained is a loss that is no function of a residual, and whose terms can reach 0.
type attained interface {
	// curvatureAtFit bounds the second derivative of row i's term there.
	curvatureAtFit(i int) float64
}

// piecewise is a loss that is left to the solver, on orthonormal columns.
type piecewise interface {
	problem(targets, weights []float64) problems.Problem
}

func weightedSum(weights []float64, term func(i int) *big.Float) *big.Float {
	sum := zero()
	for i, w := range weights {
		sum = add(sum, times(w, term(i)))
	}
	return sum
}

// crossEntropy returns log Σ exp zₖ − z[class], with no cancellation.
func crossEntropy(z vector, class int) *big.Float {
	top := slices.Index(z, slices.MaxFunc(z, (*big.Float).Cmp))
	rest := zero()
	for k := range z {
		if k != top {
			rest = add(rest, exp(sub(z[k], z[top])))
		}
	}
	return add(sub(z[top], z[class]), log1p(rest))
}

// logistic holds each row's class, 0 or 1.
type logistic []int

func (l logistic) value(z vector, weights []float64) *big.Float {
	return weightedSum(weights, func(i int) *big.Float { return crossEntropy(vector{zero(), z[i]}, l[i]) })
}

func (l logistic) gradient(u, h []float64, i int, z []float64) {
	y := float64(2*l[i] - 1)
	wrong := 1 / (1 + math.Exp(y*z[0]))
	u[0] = -y * wrong
	if h != nil {
		h[0] = wrong / (1 + math.Exp(-y*z[0]))
	}
}

// multinomial holds each row's class.
type multinomial []int

func (l multinomial) value(z vector, weights []float64) *big.Float {
	k := len(z) / len(l)
	return weightedSum(weights, func(i int) *big.Float { return crossEntropy(z[i*k:][:k], l[i]) })
}

func (l multinomial) gradient(u, h []float64, i int, z []float64) {
	top := floats.Max(z)
	for k := range z {
		u[k] = math.Exp(z[k] - top)
	}
	floats.Scale(1/floats.Sum(u), u)
	if h != nil {
		clear(h)
		for k := range u {
			for m := range u {
				if m != k {
					h[k*len(u)+m] = -u[k] * u[m]
					h[k*len(u)+k] += u[k] * u[m]
				}
			}
		}
	}
	u[l[i]] = 0
	u[l[i]] = -floats.Sum(u)
}

// squaredHinge holds each row's class, 0 or 1.
type squaredHinge []int

func (l squaredHinge) value(z vector, weights []float64) *big.Float {
	return weightedSum(weights, func(i int) *big.Float {
		if slack := sub(number(1), times(float64(2*l[i]-1), z[i])); slack.Sign() > 0 {
			return mul(slack, slack)
		}
		return zero()
	})
}

func (l squaredHinge) gradient(u, h []float64, i int, z []float64) {
	y := float64(2*l[i] - 1)
	u[0] = -2 * y * max(0, 1-y*z[0])
	if h == nil {
		return
	}
	h[0] = 2
	if u[0] == 0 {
		h[0] = tailCurvature
	}
}

func (squaredHinge) curvatureAtFit(int) float64 { return 2 }

// huber is the squared loss if δ is infinite.
type huber struct{ delta float64 }

// tailCurvature scales the curvature δ/|r| of reweighted least squares, which stands in for the
// tails' 0. It keeps a Newton step finite, and is too small to slow the last ones.
const tailCurvature = 1e-8

func (l huber) value(z vector, weights []float64) *big.Float {
	delta := number(l.delta)
	return weightedSum(weights, func(i int) *big.Float {
		r := abs(z[i])
		if r.Cmp(delta) > 0 {
			return mul(delta, sub(r, times(0.5, delta)))
		}
		return times(0.5, mul(r, r))
	})
}

func (l huber) gradient(u, h []float64, _ int, z []float64) {
	u[0] = min(max(z[0], -l.delta), l.delta)
	if h == nil {
		return
	}
	h[0] = 1
	if u[0] != z[0] {
		h[0] = tailCurvature * u[0] / z[0]
	}
}

type quantile struct{ tau float64 }

func (l quantile) value(z vector, weights []float64) *big.Float {
	above := sub(number(1), number(l.tau))
	return weightedSum(weights, func(i int) *big.Float {
		if z[i].Sign() > 0 {
			return mul(above, z[i])
		}
		return times(-l.tau, z[i])
	})
}

func (l quantile) problem(targets, weights []float64) problems.Problem {
	return problems.Quantile{Targets: targets, Weights: weights, Tau: l.tau}
}

type lp struct{ p float64 }

func (l lp) value(z vector, weights []float64) *big.Float {
	r := make(vector, len(z))
	for i, w := range weights {
		r[i] = abs(times(w, z[i]))
	}
	top := slices.MaxFunc(r, (*big.Float).Cmp)
	switch {
	case top.Sign() == 0 || math.IsInf(l.p, 1):
		return top
	case l.p == 1:
		return norm1(r)
	}
	sum, p := zero(), number(l.p)
	for _, v := range r {
		sum = add(sum, pow(quo(v, top), p))
	}
	return mul(top, pow(sum, quo(number(1), p)))
}

func (l lp) problem(targets, weights []float64) problems.Problem {
	return problems.Lp{Targets: targets, Weights: weights, P: l.p}
}
