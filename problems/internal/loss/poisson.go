package loss

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// Poisson is half the Poisson deviance, exp z − bz − b + b log b.
type Poisson struct{}

// Eval uses ℓ = b·(eᵗ − 1 − t) for t = z − log b, whose series avoids the cancellation that
// would swamp a close fit to a large count.
func (Poisson) Eval(value, gradient, mean, z, b, logB []float64) {
	vec.Exp(mean, z)
	vec.AddScaled(gradient, mean, -1, b)
	vec.AtLeast(logB, b, vec.Tiny)
	vec.Log(logB, logB)
	for i, count := range b {
		t := z[i] - logB[i]
		value[i] = gradient[i] - count*t
		if math.Abs(t) < seriesRadius && count > 0 {
			value[i] = count * expSeries(t)
		}
	}
}

func (Poisson) Domain(lo, hi, b []float64) {
	vec.Scale(lo, -1, b)
	vec.Fill(hi, math.Inf(1))
}

func (Poisson) Dual(value, size, u, b, _ []float64) {
	for i, count := range b {
		value[i], size[i] = PoissonDual(u[i], count)
	}
}

// PoissonDual returns −(m log m − m + b − b log b) for m = b + u, and the size of its terms.
func PoissonDual(u, b float64) (value, size float64) {
	m := b + u
	var first, second float64
	if b == 0 {
		first = m * math.Log(max(m, vec.Tiny))
	} else {
		first = m * math.Log1p(max(u/b, -1+vec.Eps))
		second = u * math.Log(b)
	}
	return u - first - second, 4*math.Abs(u) + math.Abs(first) + math.Abs(second)
}

func (Poisson) Link(mean float64) float64 { return math.Log(mean) }

func (Poisson) Traits() Traits { return Traits{Exponential: true} }
