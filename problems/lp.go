package problems

import (
	"fmt"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/design"
	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// exactFit is the size of a residual, relative to the targets, that counts as 0.
const exactFit = 1e-12

// Lp is regression in the ℓp norm. The objective is the norm itself, ‖b − z‖ₚ.
type Lp struct {
	Targets []float64 // b
	// P is at least 1. math.Inf(1) gives ℓ∞ (minimax) regression.
	P float64
}

func (p Lp) bind(set *rows.Set, s *Settings) (*task, error) {
	if !(p.P >= 1) {
		return nil, fmt.Errorf("problems: P is %v, want at least 1", p.P)
	}
	if s.Schedule == Paper && p.P < 3 {
		return nil, fmt.Errorf("problems: P is %v, and the paper's schedule needs at least 3", p.P)
	}
	if err := checkColumn(set, "target", p.Targets); err != nil {
		return nil, err
	}
	t := new(task)
	g := &norm{residuals{set, t.standardize(set, p.Targets, !s.NoIntercept)}, p.P}
	t.loss, t.exact = g, exactFit*pNorm(set, p.Targets, p.P)/t.unit
	return t, nil
}

// standardize chooses the task's shift and unit, and returns the targets in them.
func (t *task) standardize(set *rows.Set, targets []float64, intercept bool) []float64 {
	lo, hi := extent(set, targets)
	if intercept {
		t.shift = design.ExactShift(lo, hi)
	}
	t.unit = design.PowerOfTwo(max(hi-t.shift, t.shift-lo))
	if lo == hi && hi == t.shift {
		t.unit = 1
	}
	b := make([]float64, len(targets))
	for i, v := range targets {
		b[i] = (v - t.shift) / t.unit
	}
	return b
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

// norm is the loss ‖z − b‖ₚ. Its conjugate is bᵀu on the unit ball of the dual norm.
type norm struct {
	residuals
	p float64
}

func (g *norm) value(z []float64) float64 {
	return normOf(g.set, g.p, func(b rows.Block) []float64 { return g.of(b, z) })
}

// dual scales u onto the unit sphere, up as well as down.
func (g *norm) dual(u []float64) float64 {
	size := pNorm(g.set, u, 1/(1-1/g.p)) * (1 + sumError)
	if !(size > tiny) {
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
