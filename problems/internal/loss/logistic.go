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

func (Logistic) Domain(y float64) (lo, hi float64) { return (-1 - y) / 2, (1 - y) / 2 }

// Dual is the binary entropy of |u|.
func (Logistic) Dual(value, size, u, _ []float64) {
	a := size
	for i, v := range u {
		a[i] = -min(math.Abs(v), 1-math.Abs(v)) // exact, and the entropy is symmetric
	}
	vec.Log1p(value, a)
	for i, v := range a {
		value[i] *= -(1 + v)
		a[i] = max(-v, vec.Tiny)
	}
	vec.Log(a, a)
	for i, v := range u {
		value[i] -= min(math.Abs(v), 1-math.Abs(v)) * a[i]
		size[i] = value[i] + 4*v*v // near 1, the slope is up to 37
	}
}

func (Logistic) Link(mean float64) float64 { return math.Log((1 + mean) / (1 - mean)) }

func (Logistic) Traits() Traits {
	return Traits{Exponential: true, Margin: true, Regularity: Regularity{Concordance: 1, Smoothness: 0.25}}
}
