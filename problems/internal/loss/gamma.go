package loss

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// Gamma is half the gamma deviance with a log link, b·exp(−z) + z − log b − 1, for b > 0.
type Gamma struct{}

// Eval uses ℓ = eᵗ − 1 − t for t = log b − z.
func (Gamma) Eval(value, gradient, ratio, z, b, t []float64) {
	vec.Log(t, b)
	vec.AddScaled(t, t, -1, z)
	vec.Exp(ratio, t)
	vec.Affine(gradient, -1, ratio, 1)
	for i := range b {
		value[i] = ExpRemainder(t[i], ratio[i])
	}
}

func (Gamma) Domain(lo, hi, _ []float64) {
	vec.Fill(lo, math.Inf(-1))
	vec.Fill(hi, 1)
}

// Dual is −m log m − u − u log b for m = 1 − u. Without its last term, that is Poisson's for a count of 1.
func (Gamma) Dual(value, size, u, b, _ []float64) {
	for i, amount := range b {
		unit, terms := PoissonDual(-u[i], 1)
		shift := u[i] * math.Log(amount)
		value[i] = unit - shift
		size[i] = terms + math.Abs(shift)
	}
}

func (Gamma) Link(mean float64) float64 { return math.Log(mean) }

func (Gamma) Traits() Traits { return Traits{} }
