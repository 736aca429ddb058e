package problems

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// exactSoftmax is the softmax with its whole Hessian, D − ∇g∇gᵀ/t. It is
// (1/t)-smooth and (2/t)-quasi-self-concordant.
type exactSoftmax struct{ softmax }

func (g exactSoftmax) Eval(d *trustregion.Derivatives, z []float64) float64 {
	d.Product = func(dst, v []float64) {
		along := g.set.Dot(d.Gradient, v) / g.t
		g.set.Each(func(b rows.Block) {
			vec.Mul(b.Of(dst), b.Of(d.Diagonal), b.Of(v))
			vec.AddScaled(b.Of(dst), b.Of(dst), -along, b.Of(d.Gradient))
		})
	}
	return g.softmax.Eval(d, z)
}

func (g exactSoftmax) regularity() regularity {
	return regularity{concordance: 2 / g.t, smoothness: 1 / g.t}
}

// powerSum is Σ |rᵢ/unit|ᵖ for r = z − b and p ≥ 3.
type powerSum struct {
	residuals
	p, unit float64
}

func (g powerSum) Eval(d *trustregion.Derivatives, z []float64) float64 {
	return g.set.Sum(func(b rows.Block) float64 {
		r, power := g.of(b, z), b.Of(d.Diagonal)
		vec.Scale(r, 1/g.unit, r)
		vec.PowAbs(power, r, g.p-2)
		sum := vec.Dot3(r, power, r)
		vec.Scale(r, g.p/g.unit, r)
		vec.Mul(b.Of(d.Gradient), r, power)
		vec.Scale(power, g.curvature(g.unit), power)
		return sum
	})
}

// curvature returns the second derivative of one term at a residual of size r.
func (g powerSum) curvature(r float64) float64 {
	return g.p * (g.p - 1) * math.Pow(r/g.unit, g.p-2) / (g.unit * g.unit)
}

// concordance returns the M of the loss once μ is added to its curvature h: the
// greatest h′/(h + μ), which is reached where h = (p − 3)μ.
func (g powerSum) concordance(mu float64) float64 {
	k, h1 := g.p-3, g.curvature(g.unit)
	return math.Pow(k, k/(k+1)) * math.Pow(h1/mu, 1/(k+1)) / g.unit
}
