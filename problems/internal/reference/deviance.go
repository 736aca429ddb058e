package reference

import (
	"math"
	"math/big"
)

// poisson holds the counts b, and each row's constant b log b − b.
type poisson struct {
	counts    []float64
	constants vector
}

func newPoisson(counts []float64) poisson {
	l := poisson{counts, zeros(len(counts))}
	for i, b := range counts {
		if b > 0 {
			l.constants[i] = times(b, sub(log(number(b)), number(1)))
		}
	}
	return l
}

func (l poisson) value(z vector, weights []float64) *big.Float {
	return weightedSum(weights, func(i int) *big.Float {
		return abs(add(sub(exp(z[i]), times(l.counts[i], z[i])), l.constants[i])) // Rounding may make a value of 0 negative.
	})
}

func (l poisson) gradient(u, h []float64, i int, z []float64) {
	mean := math.Exp(z[0])
	u[0] = mean - l.counts[i]
	if h != nil {
		h[0] = mean
	}
}

func (l poisson) curvatureAtFit(i int) float64 { return max(l.counts[i], 1) }

func xlogx(x *big.Float) *big.Float {
	if x.Sign() == 0 {
		return x
	}
	return mul(x, log(x))
}

// binomial holds the proportions b, and each row's constant b log b + (1 − b) log(1 − b).
type binomial struct {
	proportions []float64
	constants   vector
}

func newBinomial(proportions []float64) binomial {
	l := binomial{proportions, numbers(proportions)}
	for i, b := range l.constants {
		l.constants[i] = add(xlogx(b), xlogx(sub(number(1), b)))
	}
	return l
}

func (l binomial) value(z vector, weights []float64) *big.Float {
	return weightedSum(weights, func(i int) *big.Float {
		b, scores := number(l.proportions[i]), vector{zero(), z[i]}
		return abs(add(add(mul(b, crossEntropy(scores, 1)), mul(sub(number(1), b), crossEntropy(scores, 0))), l.constants[i]))
	})
}

func (l binomial) gradient(u, h []float64, i int, z []float64) {
	b := l.proportions[i]
	success := 1 / (1 + math.Exp(-z[0]))
	failure := 1 / (1 + math.Exp(z[0]))
	u[0] = (1-b)*success - b*failure
	if h != nil {
		h[0] = success * failure
	}
}

func (binomial) curvatureAtFit(int) float64 { return 0.25 }

// negativeBinomial holds θ, the counts b, and each row's constant b log b + θ log θ − (b + θ) log(b + θ).
type negativeBinomial struct {
	theta     float64
	logTheta  *big.Float
	counts    []float64
	constants vector
}

func newNegativeBinomial(counts []float64, theta float64) negativeBinomial {
	l := negativeBinomial{theta, log(number(theta)), counts, numbers(counts)}
	for i, b := range l.constants {
		l.constants[i] = sub(add(xlogx(b), xlogx(number(theta))), xlogx(add(b, number(theta))))
	}
	return l
}

// value is the binomial loss of b successes and θ failures, at the log odds z − log θ.
func (l negativeBinomial) value(z vector, weights []float64) *big.Float {
	return weightedSum(weights, func(i int) *big.Float {
		scores := vector{l.logTheta, z[i]}
		successes := times(l.counts[i], crossEntropy(scores, 1))
		failures := times(l.theta, crossEntropy(scores, 0))
		return abs(add(add(successes, failures), l.constants[i]))
	})
}

func (l negativeBinomial) gradient(u, h []float64, i int, z []float64) {
	odds := math.Exp(z[0]) / l.theta
	success := 1 / (1 + 1/odds)
	failure := 1 / (1 + odds)
	u[0] = l.theta*success - l.counts[i]*failure
	if h != nil {
		h[0] = (l.theta + l.counts[i]) * success * failure
	}
}

func (l negativeBinomial) curvatureAtFit(i int) float64 { return max(min(l.counts[i], l.theta), 1) }

// gamma holds the logarithms of the targets.
type gamma vector

func newGamma(targets []float64) gamma {
	l := make(gamma, len(targets))
	for i, b := range targets {
		l[i] = log(number(b))
	}
	return l
}

func (l gamma) value(z vector, weights []float64) *big.Float {
	return weightedSum(weights, func(i int) *big.Float {
		t := sub(l[i], z[i])
		return abs(sub(exp(t), add(number(1), t)))
	})
}

func (l gamma) gradient(u, h []float64, i int, z []float64) {
	t := rounded(l[i]) - z[0]
	u[0] = -math.Expm1(t)
	if h != nil {
		h[0] = math.Exp(t)
	}
}

func (gamma) curvatureAtFit(int) float64 { return 1 }

// tweedie holds α = 2 − k and β = k − 1, the targets b, and each row's constant b^α/(αβ).
type tweedie struct {
	alpha, beta float64
	targets     []float64
	constants   vector
}

func newTweedie(targets []float64, k float64) tweedie {
	l := tweedie{2 - k, k - 1, targets, numbers(targets)}
	for i, b := range l.constants {
		l.constants[i] = quo(pow(b, number(l.alpha)), times(l.alpha, number(l.beta)))
	}
	return l
}

func (l tweedie) value(z vector, weights []float64) *big.Float {
	return weightedSum(weights, func(i int) *big.Float {
		rising := exp(times(l.alpha, z[i]))
		falling := times(l.targets[i], exp(times(-l.beta, z[i])))
		return abs(sub(add(quo(rising, number(l.alpha)), quo(falling, number(l.beta))), l.constants[i]))
	})
}

func (l tweedie) gradient(u, h []float64, i int, z []float64) {
	rising := math.Exp(l.alpha * z[0])
	falling := math.Exp(math.Log(l.targets[i]) - l.beta*z[0])
	u[0] = rising - falling
	if h != nil {
		h[0] = l.alpha*rising + l.beta*falling
	}
}

func (l tweedie) curvatureAtFit(i int) float64 { return max(math.Pow(l.targets[i], l.alpha), 1) }
