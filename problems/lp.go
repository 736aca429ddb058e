package problems

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/design"
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/problems/internal/solve"
)

// Lp is regression in the ℓp norm. The objective is the norm itself, ‖w∘(b − z)‖ₚ. It takes
// no penalty. [Problem] describes the shared fields.
type Lp struct {
	Targets []float64 // b
	// P is at least 1. math.Inf(1) gives ℓ∞ (minimax) regression.
	P                float64
	Weights, Offsets []float64
}

func (p Lp) spec() spec {
	scale := func(st spec, set *rows.Set, intercept bool) (*scaled, error) {
		if !(p.P >= 1) {
			return nil, fmt.Errorf("problems: P is %v, want at least 1", p.P)
		}
		return scaleNorm(st, set, intercept, p.P, loss.EvenCosts), nil
	}
	return spec{targets: p.Targets, noun: "target", weights: p.Weights, offsets: p.Offsets, paper: p.P >= 3, scale: scale}
}

// Quantile is regression for the τ-quantile: Σ wᵢ max(τrᵢ, (τ − 1)rᵢ) with r = b − z. It takes
// no penalty. [Problem] describes the shared fields.
type Quantile struct {
	Targets          []float64
	Tau              float64 // between 0 and 1; zero means 0.5
	Weights, Offsets []float64
}

func (p Quantile) spec() spec {
	scale := func(st spec, set *rows.Set, intercept bool) (*scaled, error) {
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
		return scaleNorm(st, set, intercept, 1, loss.Costs{Below: 2 * tau, Above: 2 * (1 - tau)}), nil
	}
	return spec{targets: p.Targets, noun: "target", weights: p.Weights, offsets: p.Offsets, scale: scale}
}

// scaleNorm moves the offsets into the targets and the weights into the rows, and brings
// the targets to a size near 1.
func scaleNorm(st spec, set *rows.Set, intercept bool, p float64, costs loss.Costs) *scaled {
	b, shift := st.centredTargets(set, intercept)
	weighted := slices.Clone(st.targets)
	vec.Mul(weighted[:len(st.weights)], weighted, st.weights)
	vec.Mul(b[:len(st.weights)], b, st.weights)
	unit := design.PowerOfTwo(cmp.Or(set.MaxAbs(b), 1))
	vec.Scale(b, 1/unit, b)
	return &scaled{problem: solve.Problem{
		Loss:    &loss.Norm{Residuals: loss.Residuals{Rows: set, Targets: b}, P: p, Costs: costs},
		Outputs: 1, Unit: unit, Shift: shift, RowScale: st.weights,
		Exact: solve.ExactFit{
			Level:   solve.ExactResidual * min(costs.Below, costs.Above) * set.Norm(weighted, p) / unit,
			Weights: st.weights, Targets: st.targets, Residual: func(i int, z float64) float64 { return (b[i] - z) * unit / st.weights[i] },
		},
	}}
}

// centredTargets returns b − offsets − shift for a loss of the residual, or 0 in a row of
// weight 0. The shift is 0 unless the intercept can take up a large common part.
func (st spec) centredTargets(set *rows.Set, intercept bool) (b []float64, shift float64) {
	b = slices.Clone(st.targets)
	vec.AddScaled(b[:len(st.offsets)], b, -1, st.offsets)
	if intercept {
		shift = design.ExactShift(set.Extent(b, st.weights))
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
