package loss

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// Binomial is half the binomial deviance of a proportion b:
//
//	log(1 + eᶻ) − bz + b log b + (1 − b) log(1 − b)
type Binomial struct{}

// Eval works with e = exp(−|z|), which cannot overflow. Near a perfect fit it uses
//
//	ℓ = log(1 + b·E((1 − b)t) + (1 − b)·E(−bt)),  for t = z − logit b and E(t) = eᵗ − 1 − t,
//
// in which nothing cancels.
func (Binomial) Eval(value, gradient, curvature, z, b, logB []float64) {
	e, logRest := gradient, curvature
	vec.Abs(e, z)
	vec.Scale(e, -1, e)
	vec.Exp(e, e)
	vec.Log1p(value, e)
	vec.AtLeast(logB, b, vec.Tiny)
	vec.Log(logB, logB)
	vec.Scale(logRest, -1, b)
	vec.AtLeast(logRest, logRest, -1+vec.Eps/2)
	vec.Log1p(logRest, logRest)
	for i, share := range b {
		rest := complement(share)
		if t := z[i] - (logB[i] - logRest[i]); math.Abs(t) < seriesRadius && share > 0 && rest > 0 {
			value[i] = math.Log1p(share*expSeries(rest*t) + rest*expSeries(-share*t))
		} else {
			value[i] += share*(max(-z[i], 0)+logB[i]) + rest*(max(z[i], 0)+logRest[i])
		}
		success, failure := 1/(1+e[i]), e[i]/(1+e[i])
		if z[i] < 0 {
			success, failure = failure, success
		}
		gradient[i] = rest*success - share*failure
		curvature[i] = success * failure
	}
}

// complement returns 1 − b rounded down, so that the domain is never overstated.
func complement(b float64) float64 {
	rest := 1 - b
	if 1-rest < b { // This subtraction is exact.
		return rest - vec.Eps/2
	}
	return rest
}

func (Binomial) Domain(lo, hi, b []float64) {
	for i, share := range b {
		lo[i], hi[i] = -share, complement(share)
	}
}

// Dual is H(b + u) − H(b), for the binary entropy H. That is the sum of Poisson's duals for the
// successes and the failures.
func (Binomial) Dual(value, size, u, b, _ []float64) {
	for i, share := range b {
		successes, first := PoissonDual(u[i], share)
		failures, second := PoissonDual(-u[i], 1-share)
		value[i] = successes + failures
		size[i] = first + second
	}
}

func (Binomial) Link(mean float64) float64 { return math.Log(mean / (1 - mean)) }

func (Binomial) Traits() Traits { return Traits{Exponential: true} }
