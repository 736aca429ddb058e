package loss

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// Row is a smooth convex loss ℓ(z, b) ≥ 0 of one row's score z and target b. It is all
// that a new loss of that form has to provide. Its slices are a block of rows, and tmp is
// a temporary.
type Row interface {
	// Eval sets ℓ and its first two derivatives in z.
	Eval(value, gradient, curvature, z, b, tmp []float64)
	// Domain sets the range of ℓ′, which is the domain of ℓ*.
	Domain(lo, hi, b []float64)
	// Dual sets value to −ℓ*(u), for u in that range. Its error has to be within a few ε of size,
	// even if u and b have been rounded.
	Dual(value, size, u, b, tmp []float64)
	// Link returns a good constant score for targets with the given mean.
	Link(mean float64) float64
	Traits() Traits
}

// RowOf returns the row of a problems.Problem that is half a deviance, and nil for any other. Package
// problems sets it, so that package estimator can reach the row without an exported method.
var RowOf func(problem any) Row

// Traits are the facts about a [Row] that change how it is minimised.
type Traits struct {
	// Exponential says that ℓ may approach its infimum as exp(−|z|) does.
	Exponential bool
	// Unbounded says that the domain of ℓ* is the whole line.
	Unbounded bool
	// Margin says that the targets are ±1, and that ℓ tends to 0 as bz grows.
	Margin bool
	// Regularity is that of ℓ, or zero if the paper's schedule does not take it.
	Regularity Regularity
}

// Sum is the loss Σ wᵢ·ℓ(zᵢ + offsetᵢ, bᵢ).
type Sum struct {
	Row                       Row
	Rows                      *rows.Set
	Targets, Weights, Offsets []float64
}

func (g *Sum) Eval(d *trustregion.Derivatives, z []float64) float64 {
	return g.Rows.Sum(func(b rows.Block) float64 {
		return g.evalBlock(b, b.Of(d.Gradient), b.Of(d.Diagonal), b.Of(z))
	})
}

func (g *Sum) Value(z []float64) float64 {
	return g.Rows.Sum(func(b rows.Block) float64 { return g.evalBlock(b, b.Scratch(3), b.Scratch(4), b.Of(z)) })
}

func (g *Sum) evalBlock(b rows.Block, gradient, curvature, z []float64) float64 {
	value := b.Scratch(0)
	if g.Offsets != nil {
		vec.AddScaled(b.Scratch(2), z, 1, b.Of(g.Offsets))
		z = b.Scratch(2)
	}
	g.Row.Eval(value, gradient, curvature, z, b.Of(g.Targets), b.Scratch(1))
	if g.Weights == nil {
		return vec.Sum(value)
	}
	w := b.Of(g.Weights)
	if !vec.Finite(vec.Sum(value)) { // A row of weight 0 is allowed to overflow.
		for i := range w {
			if w[i] == 0 {
				value[i], gradient[i], curvature[i] = 0, 0, 0
			}
		}
	}
	vec.Mul(gradient, gradient, w)
	vec.Mul(curvature, curvature, w)
	return vec.Dot(value, w)
}

// domain returns the range of each uᵢ in the block, in temporaries 5 and 6.
func (g *Sum) domain(b rows.Block) (lo, hi []float64) {
	lo, hi = b.Scratch(5), b.Scratch(6)
	g.Row.Domain(lo, hi, b.Of(g.Targets))
	for i, w := range b.Of(g.Weights) {
		lo[i] *= w
		hi[i] *= w
		if w == 0 {
			lo[i], hi[i] = 0, 0
		}
	}
	return lo, hi
}

// Slopes returns the range of each entry of the gradient, if all of them are bounded.
func (g *Sum) Slopes() (lo, hi []float64, bounded bool) {
	lo, hi = vec.New(g.Rows.Len), vec.New(g.Rows.Len)
	widths := g.Rows.Sum(func(b rows.Block) float64 {
		least, most := g.domain(b)
		copy(b.Of(lo), least)
		copy(b.Of(hi), most)
		return vec.Sum(most) - vec.Sum(least)
	})
	return lo, hi, vec.Finite(widths)
}

// clamp sets dst to the nearest vector to u within the given bounds.
func clamp(dst, u, lo, hi []float64) {
	vec.Max(dst, u, lo)
	vec.Min(dst, dst, hi)
}

func (g *Sum) Dual(u []float64) float64 {
	sums := g.Rows.Sums(func(b rows.Block) rows.Sums {
		value, size := b.Scratch(0), b.Scratch(1)
		if !g.dualTerms(b, value, size, b.Of(u)) {
			return rows.Sums{math.Inf(-1)}
		}
		return rows.Sums{vec.FoldSum(value), vec.Sum(size)}
	})
	return sums[0] - sumError(g.Rows)*sums[1]
}

// dualTerms sets each row's term of −g*(u), and the size to which its error is relative. It
// reports whether u is in the domain, and uses temporaries 5 to 7.
func (g *Sum) dualTerms(b rows.Block, value, size, u []float64) (inside bool) {
	inside = true
	unweighted := u
	if !g.Row.Traits().Unbounded || g.Weights != nil {
		lo, hi := g.domain(b)
		unweighted = b.Scratch(7)
		clamp(unweighted, u, lo, hi)
		inside = vec.Equal(unweighted, u)
		if g.Weights != nil {
			vec.AtLeast(lo, b.Of(g.Weights), vec.Tiny)
			vec.Div(unweighted, unweighted, lo)
			g.Row.Domain(lo, hi, b.Of(g.Targets))
			clamp(unweighted, unweighted, lo, hi)
		}
	}
	g.Row.Dual(value, size, unweighted, b.Of(g.Targets), b.Scratch(5))
	if g.Weights != nil {
		vec.Mul(value, value, b.Of(g.Weights))
		vec.Mul(size, size, b.Of(g.Weights))
	}
	for i, offset := range b.Of(g.Offsets) {
		value[i] += u[i] * offset
		size[i] += math.Abs(u[i] * offset)
	}
	return inside
}

// roomIn returns the distance from v to the nearer end of a domain, less its rounding error.
func roomIn(v, lo, hi float64) float64 {
	return max(0, min(v-lo, hi-v)*(1-4*vec.Eps)-vec.Eps*math.Abs(v))
}

// Room uses concavity: if a term falls by at most c from uᵢ to either end of its room, its slope is
// at most 4c/hᵢ within half of the room.
func (g *Sum) Room(h, u []float64) float64 {
	return 4 * math.Sqrt(g.Rows.Sum(func(b rows.Block) (sum float64) {
		u, h := b.Of(u), b.Of(h)
		value, size := b.Scratch(0), b.Scratch(1)
		centre, fall := b.Scratch(3), b.Scratch(4)
		lo, hi := g.domain(b)
		for i, v := range u {
			h[i] = roomIn(v, lo[i], hi[i])
			if math.IsInf(h[i], 1) {
				h[i] = math.Abs(v) + vec.Tiny
			}
		}
		g.dualTerms(b, centre, size, u)
		vec.AddScaled(centre, centre, sumError(g.Rows), size)
		clear(fall)
		for _, side := range [...]float64{-1, 1} {
			vec.AddScaled(b.Scratch(2), u, side, h)
			g.dualTerms(b, value, size, b.Scratch(2))
			for i, v := range value {
				fall[i] = max(fall[i], centre[i]-v+sumError(g.Rows)*size[i])
			}
		}
		for i, c := range fall {
			if h[i] > 0 {
				sum += c * (c / h[i])
			}
		}
		return sum
	}))
}

func (g *Sum) Clip(u []float64) bool {
	return g.Rows.Max(func(b rows.Block) float64 {
		nearest := b.Scratch(0)
		lo, hi := g.domain(b)
		clamp(nearest, b.Of(u), lo, hi)
		if vec.Equal(nearest, b.Of(u)) {
			return 0
		}
		copy(b.Of(u), nearest)
		return 1
	}) > 0
}

func (g *Sum) Metric(m *trustregion.Derivatives, u, curvature []float64) {
	g.Rows.Each(func(b rows.Block) {
		diagonal := b.Of(m.Diagonal)
		lo, hi := g.domain(b)
		copy(diagonal, b.Of(curvature))
		for i, v := range b.Of(u) {
			if v == lo[i] || v == hi[i] {
				diagonal[i] = 0
			}
		}
	})
}

func (g *Sum) RowWeights() []float64 { return g.Weights }

func (g *Sum) Start(intercept []float64) {
	sums := g.Rows.Sums(func(b rows.Block) (s rows.Sums) {
		for i := b.Lo; i < b.Hi; i++ {
			w := kernel.ValueAt(g.Weights, i)
			s[0] += w
			s[1] += w * g.Targets[i]
			if g.Offsets != nil {
				s[2] += w * g.Offsets[i]
			}
		}
		return s
	})
	if c := g.Row.Link(sums[1]/sums[0]) - sums[2]/sums[0]; vec.Finite(c) {
		intercept[0] = c
	}
}

func (g *Sum) Separates(z []float64) bool {
	return g.Row.Traits().Margin && g.Rows.Max(func(b rows.Block) float64 {
		for i := b.Lo; i < b.Hi; i++ {
			if !(g.Targets[i]*z[i] > 0) && kernel.ValueAt(g.Weights, i) > 0 {
				return 1
			}
		}
		return 0
	}) <= 0
}

// Asymptotes reads the signs off the range of ℓ′. If that range ends at 0, a loss with an exponential tail falls for ever
// towards that end. Any other loss reaches its minimum.
func (g *Sum) Asymptotes(signs []float64) {
	clear(signs)
	if !g.Row.Traits().Exponential {
		return
	}
	g.Rows.Each(func(b rows.Block) {
		lo, hi := g.domain(b)
		signs := b.Of(signs)
		for i := range signs {
			if lo[i] == 0 && hi[i] > 0 {
				signs[i] = -1
			} else if hi[i] == 0 && lo[i] < 0 {
				signs[i] = 1
			}
		}
	})
}

// Diverges relies on Newton's method: its steps shrink towards a minimiser, but down an
// exponential tail each has a length of at least 1.
func (g *Sum) Diverges(dz []float64) bool {
	return g.Row.Traits().Exponential && g.Rows.MaxAbs(dz) > 0.9
}

func (g *Sum) Regularity() Regularity {
	r := g.Row.Traits().Regularity
	if g.Weights != nil {
		r.Smoothness *= g.Rows.MaxAbs(g.Weights)
	}
	return r
}

// Head returns the loss of each process's first n rows.
func (g *Sum) Head(n int) *Sum {
	head := *g
	head.Rows = g.Rows.Resized(min(n, g.Rows.Len))
	return &head
}

func (g *Sum) Reweighted(f func([]float64) []float64) Loss {
	reweighted := *g
	reweighted.Weights = f(g.Weights)
	return &reweighted
}
