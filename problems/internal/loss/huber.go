package loss

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// Huber is r²/2 for a residual up to δ, and δ(|r| − δ/2) beyond. An infinite δ gives squared loss.
type Huber struct{ Delta float64 }

// At returns the loss of the residual r.
func (h Huber) At(r float64) float64 {
	gradient := min(max(r, -h.Delta), h.Delta)
	return gradient * (r - gradient/2)
}

func (h Huber) Eval(value, gradient, curvature, z, b, _ []float64) {
	if math.IsInf(h.Delta, 1) {
		vec.AddScaled(gradient, z, -1, b)
		vec.Scale(value, 0.5, gradient)
		vec.Mul(value, value, gradient)
		vec.Fill(curvature, 1)
		return
	}
	for i, target := range b {
		r := z[i] - target
		value[i] = h.At(r)
		gradient[i] = min(max(r, -h.Delta), h.Delta)
		curvature[i] = 0
		if gradient[i] == r {
			curvature[i] = 1
		}
	}
}

func (h Huber) Domain(lo, hi, _ []float64) {
	vec.Fill(lo, -h.Delta)
	vec.Fill(hi, h.Delta)
}

func (Huber) Dual(value, size, u, b, _ []float64) {
	vec.AddScaled(value, b, 0.5, u)
	vec.Mul(value, value, u)
	vec.Scale(value, -1, value)
	vec.Abs(size, value) // The term |ub| is at most this plus u²/2.
	vec.AddProduct(size, size, u, u)
	vec.AddProduct(size, size, u, u)
}

func (Huber) Link(mean float64) float64 { return mean }

func (h Huber) Traits() Traits { return Traits{Unbounded: math.IsInf(h.Delta, 1)} }

// scaledHuber is Huber's loss for a larger δ, scaled to the same range of derivatives.
type scaledHuber struct {
	Huber
	scale float64
}

func (h scaledHuber) Eval(value, gradient, curvature, z, b, tmp []float64) {
	h.Huber.Eval(value, gradient, curvature, z, b, tmp)
	for i := range value {
		value[i] *= h.scale
		gradient[i] *= h.scale
		curvature[i] *= h.scale
	}
}

// Continuation returns the losses that lead to g from the scores z. Where δ is far below the
// residuals, Huber's loss is almost ℓ1 and has no curvature for Newton's method to use, so δ
// is lowered in stages, by the given ratio. Other losses need none.
func Continuation(g Smooth, z []float64, ratio float64) (stages []Smooth) {
	if outer, ok := g.(*Stacked); ok {
		for _, stage := range Continuation(outer.top, z[:outer.split], ratio) {
			stages = append(stages, outer.Over(stage))
		}
		return stages
	}
	sum, ok := g.(*Sum)
	if !ok {
		return nil
	}
	h, ok := sum.Row.(Huber)
	if !ok || math.IsInf(h.Delta, 1) {
		return nil
	}
	typical := sum.Rows.WeightedSum(sum.Weights, func(i int) float64 { return math.Abs(z[i] - sum.Targets[i]) }) / sum.Rows.TotalWeight(sum.Weights)
	for delta := typical; delta > ratio*h.Delta; delta /= ratio {
		stage := *sum
		stage.Row = scaledHuber{Huber{delta}, h.Delta / delta}
		stages = append(stages, &stage)
	}
	return stages
}

// Radius is finite for Huber's loss alone. Its terms are at least wr²/2 or wδ|r|/2.
func (g *Sum) Radius(value float64) float64 {
	h, ok := g.Row.(Huber)
	if !ok || g.Offsets != nil {
		return math.Inf(1)
	}
	lightest := 1.0
	if g.Weights != nil {
		lightest, _ = g.Rows.Extent(g.Weights, g.Weights)
	}
	targets := g.Rows.NormOf(2, func(b rows.Block) []float64 {
		scaled := b.Scratch(0)
		for i, target := range b.Of(g.Targets) {
			scaled[i] = math.Sqrt(kernel.ValueAt(g.Weights, b.Lo+i)) * target
		}
		return scaled
	})
	return targets + math.Sqrt(2*value) + 2*value/h.Delta/math.Sqrt(lightest)
}

func (g *Sum) Tails() (e Residuals, weights []float64, beyond float64) {
	if h, ok := g.Row.(Huber); ok && g.Offsets == nil {
		return Residuals{g.Rows, g.Targets}, g.Weights, h.Delta
	}
	return e, nil, math.Inf(1)
}

func (g *Sum) WithTargets(b []float64) Loss {
	other := *g
	other.Targets = b
	return &other
}

// Quadratic reports whether g is squared loss.
func Quadratic(g Loss) bool {
	sum, ok := g.(*Sum)
	return ok && sum.Row == Row(Huber{math.Inf(1)})
}
