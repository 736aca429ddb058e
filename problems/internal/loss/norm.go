package loss

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// Residuals gives a loss its argument z − b.
type Residuals struct {
	Rows    *rows.Set
	Targets []float64
}

// of returns the block's residuals, in its temporary 0.
func (e Residuals) of(b rows.Block, z []float64) []float64 {
	r := b.Scratch(0)
	vec.AddScaled(r, b.Of(z), -1, b.Of(e.Targets))
	return r
}

// Largest returns ‖z − b‖∞.
func (e Residuals) Largest(z []float64) float64 {
	return max(0, e.Rows.Max(func(b rows.Block) float64 { return vec.MaxAbs(e.of(b, z)) }))
}

// Against returns −bᵀu, less its rounding error.
func (e Residuals) Against(u []float64) float64 {
	sums := e.Rows.Sums(func(b rows.Block) rows.Sums {
		terms := b.Scratch(0)
		vec.Mul(terms, b.Of(u), b.Of(e.Targets))
		size := vec.SumAbs(terms)
		return rows.Sums{vec.FoldSum(terms), size}
	})
	return -sums[0] - sumError(e.Rows)*sums[1]
}

// CountNearTop returns the number of rows whose residual is within width of the largest.
func (e Residuals) CountNearTop(z []float64, width float64) float64 {
	threshold := e.Largest(z) - width
	return e.Rows.Sum(func(b rows.Block) (count float64) {
		for _, r := range e.of(b, z) {
			if math.Abs(r) >= threshold {
				count++
			}
		}
		return count
	})
}

// Costs are those of a unit of z below b and above it. They sum to 2, but both are kept:
// their tilt holds a cost near 0 to few digits, or none.
type Costs struct{ Below, Above float64 }

// EvenCosts are those of a true norm.
var EvenCosts = Costs{1, 1}

// Tilt returns the t for which the cost of e = z − b is |e| + t·e.
func (c Costs) Tilt() float64 { return (c.Above - c.Below) / 2 }

// Norm is the loss ‖z − b‖ₚ. For p = 1 it may have uneven costs, which gives quantile loss. Its
// conjugate is bᵀu on the unit ball of the dual norm, or on the box between the costs.
type Norm struct {
	Residuals
	P     float64
	Costs Costs
}

func (g *Norm) Value(z []float64) float64 {
	if g.Costs == EvenCosts {
		return g.Rows.NormOf(g.P, func(b rows.Block) []float64 { return g.of(b, z) })
	}
	return g.Rows.Sum(func(b rows.Block) float64 {
		r, excess := g.of(b, z), b.Scratch(1)
		vec.AtLeast(excess, r, 0)
		vec.AddScaled(r, excess, -1, r)
		return g.Costs.Above*vec.Sum(excess) + g.Costs.Below*vec.Sum(r)
	})
}

// Gauge returns a little more than the least t for which u/t is in the domain of the conjugate.
func (g *Norm) Gauge(u []float64) float64 {
	if g.Costs == EvenCosts {
		return g.Rows.Norm(u, 1/(1-1/g.P)) * (1 + sumError(g.Rows))
	}
	lo, hi := g.Rows.Extent(u, nil)
	return max(hi/g.Costs.Above, -lo/g.Costs.Below) * (1 + sumError(g.Rows))
}

// Room sets each entry of dst to about how far that of u can move before it nears a face of the conjugate's domain that it
// is not on. That is for a domain with faces: a box if p is near 1, and a cross-polytope if it is near ∞.
func (g *Norm) Room(dst, u []float64) {
	for i, v := range u {
		dst[i] = math.Abs(v)
		if g.P < 2 {
			dst[i] = max(0, min(g.Costs.Above-v, g.Costs.Below+v))
		}
	}
}

func (g *Norm) divide(u []float64, by float64) {
	g.Rows.Each(func(b rows.Block) { vec.Scale(b.Of(u), 1/by, b.Of(u)) })
}

// Normalize scales u onto the edge of the domain, up as well as down, which is best where there is no
// penalty. It returns the factor, or 0 if u is about 0, and is then left as it is.
func (g *Norm) Normalize(u []float64) (factor float64) {
	size := g.Gauge(u) * (1 + 4*vec.Eps)
	if !(size > vec.Tiny) {
		return 0
	}
	g.divide(u, size)
	return 1 / size
}

// Dual scales u down into the domain if it is outside.
func (g *Norm) Dual(u []float64) float64 {
	if size := g.Gauge(u); size > 1 {
		g.divide(u, size*(1+4*vec.Eps))
	}
	return g.Against(u)
}

func (g *Norm) Radius(value float64) float64 {
	spread := math.Pow(float64(g.Rows.Total), max(0, 0.5-1/g.P)) // This is the most that ‖r‖₂/‖r‖ₚ can be.
	return g.Rows.Norm(g.Targets, 2) + spread*value/min(g.Costs.Below, g.Costs.Above)
}

func (g *Norm) Tails() (e Residuals, weights []float64, beyond float64) {
	if g.P == 1 {
		return g.Residuals, nil, 0
	}
	return g.Residuals, nil, math.Inf(1)
}

func (g *Norm) WithTargets(b []float64) Loss {
	other := *g
	other.Targets = b
	return &other
}

// Linearize sets d's gradient to about a subgradient at z, and its diagonal to a curvature of the
// right size. They are those of a smoothed norm.
func (g *Norm) Linearize(d *trustregion.Derivatives, z []float64) {
	const sharpness = 1e3
	size := max(g.Value(z), vec.Tiny)
	var smooth trustregion.Loss = SquaredNorm{g.Residuals, min(g.P, sharpness)}
	if g.P < 2 {
		smooth = RoundedNorm{g.Residuals, g.P, size / math.Pow(float64(g.Rows.Total), 1/g.P) / sharpness, g.Costs.Tilt()}
	}
	halfSquare := smooth.Eval(d, z)
	vec.Scale(d.Gradient, 1/max(math.Sqrt(2*halfSquare), vec.Tiny), d.Gradient)
	vec.Fill(d.Diagonal, g.Rows.Dot(d.Gradient, d.Gradient)/size)
}
