package loss

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// The smooth losses that stand in for the norms have Hessians D − γ·∇g∇gᵀ, and give
// the solver D alone. By the Sherman-Morrison formula the rank-one term changes the
// length of a Newton step and not its direction, so the line search makes up for it. With a
// penalty it changes the direction too, and [FullHessian] supplies it.

// Surrogate is a smooth loss that stands in for a norm.
type Surrogate interface {
	trustregion.Loss
	// rankOne returns γ at a point where the loss has the given value.
	rankOne(value float64) float64
	// Degree returns the power of the norm that it stands for.
	Degree() float64
}

func (SquaredNorm) Degree() float64 { return 2 }
func (RoundedNorm) Degree() float64 { return 2 }
func (Softmax) Degree() float64     { return 1 }
func (Root) Degree() float64        { return 1 }

func (g SquaredNorm) rankOne(value float64) float64 { return (g.P - 2) / max(2*value, vec.Tiny) }
func (g RoundedNorm) rankOne(value float64) float64 { return (g.P - 2) / (2 * value) }
func (g Softmax) rankOne(float64) float64           { return 1 / g.T }
func (g Root) rankOne(value float64) float64 {
	return g.Square.rankOne(max((value-g.Width)*(value+g.Width), vec.Eps*value*value)/2)*value + 1/value
}

// FullHessian is a surrogate that gives the product with its true Hessian.
type FullHessian struct {
	Surrogate
	Rows *rows.Set
}

func (g FullHessian) Eval(d *trustregion.Derivatives, z []float64) float64 {
	value := g.Surrogate.Eval(d, z)
	d.Product = g.Product(d, value)
	return value
}

// Product returns the product with the Hessian at a point where the surrogate has the given derivatives and value.
func (g FullHessian) Product(d *trustregion.Derivatives, value float64) func(dst, v []float64) {
	return func(dst, v []float64) {
		along := g.rankOne(value) * g.Rows.Dot(d.Gradient, v)
		g.Rows.Each(func(b rows.Block) {
			vec.Mul(b.Of(dst), b.Of(d.Diagonal), b.Of(v))
			vec.AddScaled(b.Of(dst), b.Of(dst), -along, b.Of(d.Gradient))
		})
	}
}

// Root is √(2q + width²), where q is half the square of a norm. It is that norm, to which a penalty
// can be added, rounded where it has a kink: at an exact fit.
type Root struct {
	Square Surrogate // Square is q.
	Rows   *rows.Set
	Width  float64
}

func (g Root) Eval(d *trustregion.Derivatives, z []float64) float64 {
	value := math.Hypot(math.Sqrt(2*g.Square.Eval(d, z)), g.Width)
	g.Rows.Each(func(b rows.Block) {
		vec.Scale(b.Of(d.Gradient), 1/value, b.Of(d.Gradient))
		vec.Scale(b.Of(d.Diagonal), 1/value, b.Of(d.Diagonal))
	})
	return value
}

// SquaredNorm is ½‖z − b‖ₚ², for p ≥ 2. Unlike the p-th power it cannot overflow,
// and unlike the norm it is smooth at an exact fit.
type SquaredNorm struct {
	Residuals
	P float64
}

func (g SquaredNorm) Eval(d *trustregion.Derivatives, z []float64) float64 {
	top := max(g.Largest(z), vec.Tiny)
	sum := g.Rows.Sum(func(b rows.Block) float64 {
		r, power := g.of(b, z), b.Of(d.Diagonal)
		vec.Scale(r, 1/top, r)
		vec.PowAbs(power, r, g.P-2)
		return vec.Dot3(r, power, r)
	})
	sum = max(sum, 1) // The largest term is 1, unless all are 0.
	size := top * math.Pow(sum, 1/g.P)
	rescale := math.Pow(sum, 2/g.P-1)
	g.Rows.Each(func(b rows.Block) {
		r, power := g.of(b, z), b.Of(d.Diagonal)
		vec.Scale(r, rescale, r)
		vec.Mul(b.Of(d.Gradient), r, power)
		vec.Scale(power, (g.P-1)*rescale, power)
	})
	return size * size / 2
}

// RoundedNorm is ½(Σ (rᵢ² + width²)^(p/2))^(2/p), for 1 ≤ p < 2, where the norm itself has
// infinite curvature at a residual of 0. For p = 1 the sum may have the tilt of a [Norm].
type RoundedNorm struct {
	Residuals
	P, Width, Tilt float64
}

func (g RoundedNorm) Eval(d *trustregion.Derivatives, z []float64) float64 {
	sum := g.Rows.Sum(func(b rows.Block) float64 {
		r, square, power, curvature := g.of(b, z), b.Scratch(1), b.Scratch(2), b.Of(d.Diagonal)
		vec.Scale(r, 1/g.Width, r)
		vec.Mul(square, r, r)
		vec.Affine(square, 1, square, 1)
		vec.PowAbs(power, square, g.P/2-1)
		vec.Mul(b.Of(d.Gradient), r, power)
		for i, s := range square {
			curvature[i] = power[i] * (g.P - 1 + (2-g.P)/s)
		}
		vec.Affine(b.Of(d.Gradient), 1, b.Of(d.Gradient), g.Tilt)
		return vec.Dot(square, power) + g.Tilt*vec.Sum(r)
	})
	size := g.Width * math.Pow(sum, 1/g.P)
	rescale := math.Pow(sum, 2/g.P-1)
	g.Rows.Each(func(b rows.Block) {
		vec.Scale(b.Of(d.Gradient), rescale*g.Width, b.Of(d.Gradient))
		vec.Scale(b.Of(d.Diagonal), rescale, b.Of(d.Diagonal))
	})
	return size * size / 2
}

// Softmax is t·log Σ (exp(rᵢ/t) + exp(−rᵢ/t)) for r = z − b. It exceeds ‖r‖∞ by at
// most t·log 2n.
type Softmax struct {
	Residuals
	T float64
}

func (g Softmax) Eval(d *trustregion.Derivatives, z []float64) float64 {
	top := g.Largest(z)
	floor := math.Log(vec.Vanishing)
	sum := g.Rows.Sum(func(b rows.Block) float64 {
		r, up, down := g.of(b, z), b.Scratch(1), b.Scratch(2)
		vec.Affine(up, 1, r, -top)
		vec.Affine(down, -1, r, -top)
		for _, terms := range [...][]float64{up, down} {
			vec.Scale(terms, 1/g.T, terms)
			vec.AtLeast(terms, terms, floor)
			vec.Exp(terms, terms)
		}
		vec.AddScaled(b.Of(d.Gradient), up, -1, down)
		vec.AddScaled(b.Of(d.Diagonal), up, 1, down)
		return vec.Sum(b.Of(d.Diagonal))
	})
	g.Rows.Each(func(b rows.Block) {
		vec.Scale(b.Of(d.Gradient), 1/sum, b.Of(d.Gradient))
		vec.Scale(b.Of(d.Diagonal), 1/(sum*g.T), b.Of(d.Diagonal))
	})
	return top + g.T*math.Log(sum)
}
