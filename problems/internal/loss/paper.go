package loss

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// ExactSoftmax is the softmax with its whole Hessian, D − ∇g∇gᵀ/t. It is
// (1/t)-smooth and (2/t)-quasi-self-concordant.
type ExactSoftmax struct{ Softmax }

func (g ExactSoftmax) Eval(d *trustregion.Derivatives, z []float64) float64 {
	d.Product = func(dst, v []float64) {
		along := g.Rows.Dot(d.Gradient, v) / g.T
		g.Rows.Each(func(b rows.Block) {
			vec.Mul(b.Of(dst), b.Of(d.Diagonal), b.Of(v))
			vec.AddScaled(b.Of(dst), b.Of(dst), -along, b.Of(d.Gradient))
		})
	}
	return g.Softmax.Eval(d, z)
}

func (g ExactSoftmax) Regularity() Regularity {
	return Regularity{Concordance: 2 / g.T, Smoothness: 1 / g.T}
}

// PowerSum is Σ |rᵢ/unit|ᵖ for r = z − b and p ≥ 3.
type PowerSum struct {
	Residuals
	P, Unit float64
}

func (g PowerSum) Eval(d *trustregion.Derivatives, z []float64) float64 {
	return g.Rows.Sum(func(b rows.Block) float64 {
		r, power := g.of(b, z), b.Of(d.Diagonal)
		vec.Scale(r, 1/g.Unit, r)
		vec.PowAbs(power, r, g.P-2)
		sum := vec.Dot3(r, power, r)
		vec.Scale(r, g.P/g.Unit, r)
		vec.Mul(b.Of(d.Gradient), r, power)
		vec.Scale(power, g.Curvature(g.Unit), power)
		return sum
	})
}

// Curvature returns the second derivative of one term at a residual of size r.
func (g PowerSum) Curvature(r float64) float64 {
	return g.P * (g.P - 1) * math.Pow(r/g.Unit, g.P-2) / (g.Unit * g.Unit)
}

// Concordance returns the M of the loss once μ is added to its curvature h: the
// greatest h′/(h + μ), which is reached where h = (p − 3)μ.
func (g PowerSum) Concordance(mu float64) float64 {
	k, h1 := g.P-3, g.Curvature(g.Unit)
	return math.Pow(k, k/(k+1)) * math.Pow(h1/mu, 1/(k+1)) / g.Unit
}
