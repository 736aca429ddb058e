package problems

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/design"
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// exactFit is the size of a residual, relative to the targets, that counts as 0.
const exactFit = 1e-12

// Lp is regression in the ℓp norm. The objective is the norm itself, ‖w∘(b − z)‖ₚ. It takes
// no penalty. [Problem] describes the shared fields.
type Lp struct {
	Targets []float64 // b
	// P is at least 1. math.Inf(1) gives ℓ∞ (minimax) regression.
	P                float64
	Weights, Offsets []float64
}

func (p Lp) statement() statement {
	bind := func(st statement, set *rows.Set, intercept bool) (*task, error) {
		if !(p.P >= 1) {
			return nil, fmt.Errorf("problems: P is %v, want at least 1", p.P)
		}
		return normTask(st, set, intercept, p.P, evenSlopes), nil
	}
	return statement{targets: p.Targets, noun: "target", weights: p.Weights, offsets: p.Offsets, proved: p.P >= 3, bind: bind}
}

// Quantile is regression for the τ-quantile: Σ wᵢ max(τrᵢ, (τ − 1)rᵢ) with r = b − z. It takes
// no penalty. [Problem] describes the shared fields.
type Quantile struct {
	Targets          []float64
	Tau              float64 // between 0 and 1; zero means 0.5
	Weights, Offsets []float64
}

func (p Quantile) statement() statement {
	bind := func(st statement, set *rows.Set, intercept bool) (*task, error) {
		if !(p.Tau >= 0 && p.Tau < 1) {
			return nil, fmt.Errorf("problems: Tau is %v, want a number between 0 and 1", p.Tau)
		}
		// With the weights halved, τ = ½ is the ℓ1 norm.
		tau := cmp.Or(p.Tau, 0.5)
		halves := vec.New(set.Len)
		for i := range halves {
			halves[i] = kernel.ValueAt(st.weights, i) / 2
		}
		st.weights = halves
		return normTask(st, set, intercept, 1, slopes{2 * tau, 2 * (1 - tau)}), nil
	}
	return statement{targets: p.Targets, noun: "target", weights: p.Weights, offsets: p.Offsets, bind: bind}
}

// normTask moves the offsets into the targets and the weights into the rows, and brings
// the targets to a size near 1.
func normTask(st statement, set *rows.Set, intercept bool, p float64, s slopes) *task {
	b, shift := st.centredTargets(set, intercept)
	t, weighted := &task{outputs: 1, shift: shift, rowScale: st.weights}, slices.Clone(st.targets)
	vec.Mul(weighted[:len(st.weights)], weighted, st.weights)
	vec.Mul(b[:len(st.weights)], b, st.weights)
	t.unit = design.PowerOfTwo(cmp.Or(set.MaxAbs(b), 1))
	vec.Scale(b, 1/t.unit, b)
	t.loss, t.exact = &norm{residuals{set, b}, p, s}, exactFit*min(s.below, s.above)*pNorm(set, weighted, p)/t.unit
	t.rowWeights, t.residual = st.weights, func(i int, z float64) float64 { return (b[i] - z) * t.unit / st.weights[i] }
	return t
}

// centredTargets returns b − offsets − shift for a loss of the residual, or 0 in a row of
// weight 0. The shift is 0 unless the intercept can take up a large common part.
func (st statement) centredTargets(set *rows.Set, intercept bool) (b []float64, shift float64) {
	b = slices.Clone(st.targets)
	vec.AddScaled(b[:len(st.offsets)], b, -1, st.offsets)
	if intercept {
		shift = design.ExactShift(extent(set, b, st.weights))
	}
	for i, rounded := range b {
		if b[i] -= shift; kernel.ValueAt(st.weights, i) == 0 {
			b[i] = 0
		} else if st.offsets != nil {
			// What the subtraction lost, by Knuth's two-sum, may be large against what is left.
			taken := st.targets[i] - rounded
			b[i] += (st.targets[i] - (rounded + taken)) + (taken - st.offsets[i])
		}
	}
	return b, shift
}

// residuals gives a loss its argument z − b.
type residuals struct {
	set     *rows.Set
	targets []float64
}

// of returns the block's residuals, in its temporary 0.
func (e residuals) of(b rows.Block, z []float64) []float64 {
	r := b.Scratch(0)
	vec.AddScaled(r, b.Of(z), -1, b.Of(e.targets))
	return r
}

// largest returns ‖z − b‖∞.
func (e residuals) largest(z []float64) float64 {
	return max(0, e.set.Max(func(b rows.Block) float64 { return vec.MaxAbs(e.of(b, z)) }))
}

// against returns −bᵀu, less its rounding error.
func (e residuals) against(u []float64) float64 {
	sums := e.set.Sums(func(b rows.Block) rows.Sums {
		terms := b.Scratch(0)
		vec.Mul(terms, b.Of(u), b.Of(e.targets))
		return rows.Sums{vec.Sum(terms), vec.SumAbs(terms)}
	})
	return -sums[0] - sumError*sums[1]
}

// slopes are the costs of a unit of z below b and above it. They sum to 2, but both are kept:
// their tilt holds a slope near 0 to few digits, or none.
type slopes struct{ below, above float64 }

var evenSlopes = slopes{1, 1}

// tilt returns the t for which the cost of e = z − b is |e| + t·e.
func (s slopes) tilt() float64 { return (s.above - s.below) / 2 }

// norm is the loss ‖z − b‖ₚ, which for p = 1 may have uneven slopes. Its conjugate is bᵀu on
// the unit ball of the dual norm, or on the box between the slopes.
type norm struct {
	residuals
	p float64
	slopes
}

func (g *norm) value(z []float64) float64 {
	if g.slopes == evenSlopes {
		return normOf(g.set, g.p, func(b rows.Block) []float64 { return g.of(b, z) })
	}
	return g.set.Sum(func(b rows.Block) float64 {
		r, excess := g.of(b, z), b.Scratch(1)
		vec.AtLeast(excess, r, 0)
		vec.AddScaled(r, excess, -1, r)
		return g.above*vec.Sum(excess) + g.below*vec.Sum(r)
	})
}

// dual scales u onto the edge of the domain, up as well as down.
func (g *norm) dual(u []float64) float64 {
	var size float64
	if g.slopes == evenSlopes {
		size = pNorm(g.set, u, 1/(1-1/g.p))
	} else {
		lo, hi := extent(g.set, u, nil)
		size = max(hi/g.above, -lo/g.below)
	}
	if size *= 1 + sumError; !(size > tiny) {
		return math.Inf(-1)
	}
	g.set.Each(func(b rows.Block) { vec.Scale(b.Of(u), 1/size, b.Of(u)) })
	return g.against(u)
}

func pNorm(set *rows.Set, v []float64, p float64) float64 {
	return normOf(set, p, func(b rows.Block) []float64 { return b.Of(v) })
}

// normOf returns the ℓp norm of a vector given block by block. Entries are divided
// by the largest before their powers are taken, so nothing overflows.
func normOf(set *rows.Set, p float64, of func(rows.Block) []float64) float64 {
	if p == 1 {
		return set.Sum(func(b rows.Block) float64 { return vec.SumAbs(of(b)) })
	}
	top := max(0, set.Max(func(b rows.Block) float64 { return vec.MaxAbs(of(b)) }))
	if top <= tiny || math.IsInf(p, 1) {
		return top
	}
	return top * math.Pow(set.Sum(func(b rows.Block) float64 {
		terms := b.Scratch(1)
		vec.Scale(terms, 1/top, of(b))
		vec.PowAbs(terms, terms, p)
		return vec.Sum(terms)
	}), 1/p)
}
