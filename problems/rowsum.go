package problems

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// sumError bounds the rounding error of a sum over rows, relative to its terms.
const sumError = 8 * vec.Eps

// rowLoss is a smooth convex loss ℓ(z, b) ≥ 0 of one row's score z and target b. It is all
// that a new loss of that form has to provide. Its slices are a block of rows, and tmp is
// a temporary.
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

// rowSum is the loss Σ wᵢ·ℓ(zᵢ + offsetᵢ, bᵢ).
type rowSum struct {
	row                       rowLoss
	set                       *rows.Set
	targets, weights, offsets []float64
}

// sumOf returns the task of a row loss.
func sumOf(row rowLoss, st statement, set *rows.Set) *task {
	return &task{loss: &rowSum{row, set, st.targets, st.weights, st.offsets}, outputs: 1, unit: 1, rowWeights: st.weights}
}

func (g *rowSum) Eval(d *trustregion.Derivatives, z []float64) float64 {
	return g.set.Sum(func(b rows.Block) float64 {
		return g.evalBlock(b, b.Of(d.Gradient), b.Of(d.Diagonal), b.Of(z))
	})
}

func (g *rowSum) value(z []float64) float64 {
	return g.set.Sum(func(b rows.Block) float64 { return g.evalBlock(b, b.Scratch(3), b.Scratch(4), b.Of(z)) })
}

func (g *rowSum) evalBlock(b rows.Block, slope, curvature, z []float64) float64 {
	value := b.Scratch(0)
	if g.offsets != nil {
		vec.AddScaled(b.Scratch(2), z, 1, b.Of(g.offsets))
		z = b.Scratch(2)
	}
	g.row.eval(value, slope, curvature, z, b.Of(g.targets), b.Scratch(1))
	if g.weights == nil {
		return vec.Sum(value)
	}
	w := b.Of(g.weights)
	if !finite(vec.Sum(value)) { // a row of weight 0 may overflow freely
		for i := range w {
			if w[i] == 0 {
				value[i], slope[i], curvature[i] = 0, 0, 0
			}
		}
	}
	vec.Mul(slope, slope, w)
	vec.Mul(curvature, curvature, w)
	return vec.Dot(value, w)
}

// slopes returns the range of uᵢ.
func (g *rowSum) slopes(i int) (lo, hi float64) {
	w := kernel.ValueAt(g.weights, i)
	if w == 0 {
		return 0, 0
	}
	lo, hi = g.row.slopes(g.targets[i])
	return w * lo, w * hi
}

func (g *rowSum) dual(u []float64) float64 {
	sums := g.set.Sums(func(b rows.Block) rows.Sums {
		value, unweighted := b.Scratch(0), b.Scratch(2)
		for i, v := range b.Of(u) {
			w := max(kernel.ValueAt(g.weights, b.Lo+i), tiny)
			lo, hi := g.row.slopes(g.targets[b.Lo+i])
			if !(v >= w*lo && v <= w*hi) {
				return rows.Sums{math.Inf(-1)}
			}
			unweighted[i] = min(max(v/w, lo), hi)
		}
		g.row.dual(value, unweighted, b.Of(g.targets), b.Scratch(1))
		if g.weights != nil {
			vec.Mul(value, value, b.Of(g.weights))
		}
		sums := rows.Sums{vec.Sum(value), vec.SumAbs(value)}
		if g.offsets != nil {
			vec.Mul(value, b.Of(u), b.Of(g.offsets))
			sums[0], sums[1] = sums[0]+vec.Sum(value), sums[1]+vec.SumAbs(value)
		}
		return sums
	})
	return sums[0] - sumError*sums[1]
}

func (g *rowSum) clip(u []float64) bool {
	return g.set.Max(func(b rows.Block) (clipped float64) {
		for i := b.Lo; i < b.Hi; i++ {
			if lo, hi := g.slopes(i); u[i] < lo || u[i] > hi {
				u[i], clipped = min(max(u[i], lo), hi), 1
			}
		}
		return clipped
	}) > 0
}

func (g *rowSum) metric(m *trustregion.Derivatives, u, curvature []float64) {
	g.set.Each(func(b rows.Block) {
		for i := b.Lo; i < b.Hi; i++ {
			m.Diagonal[i] = curvature[i]
			if lo, hi := g.slopes(i); u[i] == lo || u[i] == hi {
				m.Diagonal[i] = 0
			}
		}
	})
}

func (g *rowSum) rowWeights() []float64 { return g.weights }

func (g *rowSum) start(intercept []float64) {
	sums := g.set.Sums(func(b rows.Block) (s rows.Sums) {
		for i := b.Lo; i < b.Hi; i++ {
			w := kernel.ValueAt(g.weights, i)
			if s[0], s[1] = s[0]+w, s[1]+w*g.targets[i]; g.offsets != nil {
				s[2] += w * g.offsets[i]
			}
		}
		return s
	})
	if c := g.row.link(sums[1]/sums[0]) - sums[2]/sums[0]; finite(c) {
		intercept[0] = c
	}
}

func (g *rowSum) separates(z []float64) bool {
	return g.row == logistic{} && g.set.Max(func(b rows.Block) float64 {
		for i := b.Lo; i < b.Hi; i++ {
			if !(g.targets[i]*z[i] > 0) && kernel.ValueAt(g.weights, i) > 0 {
				return 1
			}
		}
		return 0
	}) <= 0
}

// runsOff relies on Newton's method: its steps shrink towards a minimiser, but down an
// exponential tail each has a length of at least 1.
func (g *rowSum) runsOff(dz []float64) bool {
	return (g.row == logistic{} || g.row == poisson{}) && g.set.MaxAbs(dz) > 0.9
}

func (*rowSum) expand([]float64) {}

// regularity is that of the logistic loss, the one that the paper's schedule takes.
func (g *rowSum) regularity() regularity {
	if g.weights == nil {
		return regularity{concordance: 1, smoothness: 0.25}
	}
	return regularity{concordance: 1, smoothness: g.set.MaxAbs(g.weights) / 4}
}

func (g *rowSum) minimize(r *run) error { return minimizeSmooth(r, g) }
