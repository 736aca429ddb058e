package problems

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// rowLoss is a smooth convex loss ℓ(z, b) ≥ 0 of one row's score z and target b. Its
// methods work on a block of rows, and may use the temporary tmp.
type rowLoss interface {
	// eval sets ℓ and its first two derivatives in z.
	eval(value, slope, curvature, z, b, tmp []float64)
	// slopes returns the range of ℓ′ for the target b, which is the domain of ℓ*.
	slopes(b float64) (lo, hi float64)
	// dual sets value to −ℓ*(u), for u in that range.
	dual(value, u, b, tmp []float64)
	// link returns a good constant score for targets with the given mean.
	link(mean float64) float64
}

// rowSum is the loss Σ ℓ(zᵢ, bᵢ).
type rowSum struct {
	row     rowLoss
	set     *rows.Set
	targets []float64
}

func (g *rowSum) Eval(d *trustregion.Derivatives, z []float64) float64 {
	return g.set.Sum(func(b rows.Block) float64 {
		return g.evalBlock(b, b.Of(d.Gradient), b.Of(d.Diagonal), b.Of(z))
	})
}

func (g *rowSum) value(z []float64) float64 {
	return g.set.Sum(func(b rows.Block) float64 { return g.evalBlock(b, b.Scratch(2), b.Scratch(3), b.Of(z)) })
}

func (g *rowSum) evalBlock(b rows.Block, slope, curvature, z []float64) float64 {
	value := b.Scratch(0)
	g.row.eval(value, slope, curvature, z, b.Of(g.targets), b.Scratch(1))
	return vec.Sum(value)
}

func (g *rowSum) dual(u []float64) float64 {
	sums := g.set.Sums(func(b rows.Block) rows.Sums {
		value, targets := b.Scratch(0), b.Of(g.targets)
		for i, v := range b.Of(u) {
			if lo, hi := g.row.slopes(targets[i]); !(v >= lo && v <= hi) {
				return rows.Sums{math.Inf(-1)}
			}
		}
		g.row.dual(value, b.Of(u), targets, b.Scratch(1))
		return rows.Sums{vec.Sum(value), vec.SumAbs(value)}
	})
	return sums[0] - sumError*sums[1]
}

// sumError bounds the rounding error of a sum over rows, relative to its terms.
const sumError = 8 * vec.Eps

func (g *rowSum) clip(u []float64) bool {
	return g.set.Max(func(b rows.Block) (clipped float64) {
		u, targets := b.Of(u), b.Of(g.targets)
		for i, v := range u {
			if lo, hi := g.row.slopes(targets[i]); v < lo || v > hi {
				u[i], clipped = min(max(v, lo), hi), 1
			}
		}
		return clipped
	}) > 0
}

func (g *rowSum) weigh(weights, u, curvature []float64) {
	g.set.Each(func(b rows.Block) {
		weights, targets := b.Of(weights), b.Of(g.targets)
		copy(weights, b.Of(curvature))
		for i, v := range b.Of(u) {
			if lo, hi := g.row.slopes(targets[i]); v == lo || v == hi {
				weights[i] = 0
			}
		}
	})
}

func (g *rowSum) start(intercept []float64) {
	mean := g.set.Sum(func(b rows.Block) float64 { return vec.Sum(b.Of(g.targets)) }) / float64(g.set.Total)
	intercept[0] = g.row.link(mean)
}

func (g *rowSum) separates(z []float64) bool {
	if _, ok := g.row.(logistic); !ok {
		return false
	}
	return g.set.Max(func(b rows.Block) float64 {
		for i, y := range b.Of(g.targets) {
			if !(y*z[b.Lo+i] > 0) {
				return 1
			}
		}
		return 0
	}) <= 0
}

// runsOff relies on Newton's method: its steps shrink towards a minimiser, but down an
// exponential tail each has a length of at least 1.
func (g *rowSum) runsOff(dz []float64) bool { return g.set.MaxAbs(dz) > 0.9 }

func (*rowSum) expand([]float64) {}

// regularity is that of the logistic loss, the one that the paper's schedule takes.
func (*rowSum) regularity() regularity { return regularity{concordance: 1, smoothness: 0.25} }

func (g *rowSum) minimize(r *run) error { return minimizeSmooth(r, g) }
