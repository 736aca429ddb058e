package loss

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// Logistic is log(1 + exp(−yz)) for y = ±1.
type Logistic struct{}

// Eval works with e = exp(−|z|), which cannot overflow. It has no branch on the sign of
// a margin, which no processor could predict.
func (Logistic) Eval(value, gradient, curvature, z, y, e []float64) {
	vec.Abs(e, z)
	vec.Scale(e, -1, e)
	vec.Exp(e, e)
	vec.Log1p(value, e)
	margin := gradient
	vec.Mul(margin, y, z)
	vec.Scale(curvature, -1, margin)
	vec.AtLeast(curvature, curvature, 0)
	vec.AddScaled(value, value, 1, curvature)

	// The chance of the other label is e/(1 + e) for a positive margin, and else 1/(1 + e).
	for i, m := range margin {
		gradient[i] = [2]float64{e[i], 1}[math.Float64bits(m)>>63]
	}
	denominator := curvature
	vec.Affine(denominator, -1, e, -1)
	vec.Mul(gradient, gradient, y)
	vec.Div(gradient, gradient, denominator)
	vec.Mul(denominator, denominator, denominator)
	vec.Div(curvature, e, denominator)
}

func (Logistic) Domain(lo, hi, y []float64) {
	vec.Affine(lo, -0.5, y, -0.5)
	vec.Affine(hi, -0.5, y, 0.5)
}

// Dual is the binary entropy of |u|.
func (Logistic) Dual(value, size, u, _, p []float64) {
	vec.Abs(p, u)
	vec.Affine(size, -1, p, 1)
	vec.Min(p, p, size) // The lesser of p and 1 − p is exact, and both have the same entropy.
	vec.Scale(value, -1, p)
	vec.Log1p(value, value)
	vec.Affine(size, 1, p, -1)
	vec.Mul(value, value, size)
	vec.AtLeast(size, p, vec.Tiny)
	vec.Log(size, size)
	vec.Mul(size, size, p)
	vec.AddScaled(value, value, -1, size)
	vec.Scale(p, 2, u)
	vec.AddProduct(size, value, p, p) // Near |u| = 1, the slope is up to 37.
}

func (Logistic) Link(mean float64) float64 { return math.Log((1 + mean) / (1 - mean)) }

func (Logistic) Traits() Traits {
	return Traits{Exponential: true, Margin: true, Regularity: Regularity{Concordance: 1, Smoothness: 0.25}}
}
