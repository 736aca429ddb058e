package problems

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/problems/internal/solve"
)

// Lp is regression in the ℓp norm. The objective is the norm itself, ‖w∘(b − z)‖ₚ, to which a
// penalty is added as it stands. [Problem] describes the shared fields.
type Lp struct {
	Targets []float64 // b
	// P is at least 1. math.Inf(1) gives ℓ∞ (minimax) regression.
	P                float64
	Weights, Offsets []float64
	L1, L2           float64
	PerColumn        PerColumn
}

func (p Lp) spec() spec {
	scale := func(st spec, set *rows.Set, intercept bool) (*scaled, error) {
		if !(p.P >= 1) {
			return nil, fmt.Errorf("problems: P is %v, want at least 1", p.P)
		}
		return scaleNorm(st, set, intercept, p.P, loss.EvenCosts), nil
	}
	return spec{
		targets: p.Targets, noun: "target", weights: p.Weights, offsets: p.Offsets,
		penalty: Penalty{p.L1, p.L2}, perColumn: p.PerColumn, paper: p.P >= 3 && p.L2 == 0, scale: scale,
	}
}

// Quantile is regression for the τ-quantile: Σ wᵢ max(τrᵢ, (τ − 1)rᵢ) with r = b − z.
// [Problem] describes the shared fields.
type Quantile struct {
	Targets          []float64
	Tau              float64 // between 0 and 1; zero means 0.5
	Weights, Offsets []float64
	L1, L2           float64
	PerColumn        PerColumn
}

func (p Quantile) spec() spec {
	scale := func(st spec, set *rows.Set, intercept bool) (*scaled, error) {
		if !(p.Tau >= 0 && p.Tau < 1) {
			return nil, fmt.Errorf("problems: Tau is %v, want a number between 0 and 1", p.Tau)
		}
		// The solver doubles the costs, so that τ = ½ is the ℓ1 norm.
		tau := cmp.Or(p.Tau, 0.5)
		s := scaleNorm(st, set, intercept, 1, loss.Costs{Below: 2 * tau, Above: 2 * (1 - tau)})
		s.problem.Halved = true
		return s, nil
	}
	return spec{
		targets: p.Targets, noun: "target", weights: p.Weights, offsets: p.Offsets,
		penalty: Penalty{p.L1, p.L2}, perColumn: p.PerColumn, scale: scale,
	}
}

// scaleNorm moves the offsets into the targets and the weights into the rows, and brings
// the targets to a size near 1.
func scaleNorm(st spec, set *rows.Set, intercept bool, p float64, costs loss.Costs) *scaled {
	t := solve.Centre(set, st.targets, st.offsets, st.weights, intercept)
	b := slices.Clone(t.Centred)
	vec.Mul(b[:len(st.weights)], b, st.weights)
	size := set.MaxAbs(b)
	spread := t.Spread
	if st.weights != nil {
		spread *= set.Typical(nil, func(i int) float64 { return st.weights[i] })
	}
	if p == 1 { // An outlier must not leave the other targets too small to square.
		size = max(min(size, 0x1p100*spread), 0x1p-900*size)
	}
	unit := matrix.PowerOfTwo(cmp.Or(size, 1))
	vec.Scale(b, 1/unit, b)
	factor := func(i int) float64 { return kernel.ValueAt(st.weights, i) / unit }
	return &scaled{problem: solve.Problem{
		Loss:    &loss.Norm{Residuals: loss.Residuals{Rows: set, Targets: b}, P: p, Costs: costs},
		Outputs: 1, Unit: unit, Shift: t.Shift, RowScale: st.weights, Median: t.Constant(intercept) / unit, Spread: spread / unit,
		Addends: t.Addends,
		Exact: form.ExactFit{
			Level: func(relative float64) float64 {
				return min(costs.Below, costs.Above) * set.NormOf(p, func(b rows.Block) []float64 {
					allowed := b.Scratch(0)
					for i := range allowed {
						allowed[i] = factor(b.Lo+i) * t.Negligible(b.Lo+i, relative)
					}
					return allowed
				})
			},
			Miss: func(i int, z, terms float64) form.Miss {
				return t.Miss(i, z/factor(i), terms/factor(i))
			},
			Weights: st.weights,
		},
	}}
}
