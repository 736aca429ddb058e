package problems

import (
	"cmp"
	"fmt"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/problems/internal/solve"
)

// Squared is least squares, with ridge, lasso and elastic net as its penalised forms:
//
//	½ Σ wᵢ (bᵢ − zᵢ)²
//
// [Problem] describes the shared fields.
type Squared struct {
	Targets          []float64
	Weights, Offsets []float64
	L1, L2           float64
	PerColumn        PerColumn
}

func (p Squared) spec() spec {
	return Huber{Targets: p.Targets, Weights: p.Weights, Offsets: p.Offsets, L1: p.L1, L2: p.L2, PerColumn: p.PerColumn, Delta: math.Inf(1)}.spec()
}

// Huber is robust regression: Σ wᵢ h(bᵢ − zᵢ), where h(r) is r²/2 up to |r| = δ, and
// δ(|r| − δ/2) beyond. [Problem] describes the shared fields.
type Huber struct {
	Targets          []float64
	Delta            float64 // δ; zero means 1
	Weights, Offsets []float64
	L1, L2           float64
	PerColumn        PerColumn
}

func (p Huber) spec() spec {
	scale := func(st spec, set *rows.Set, intercept bool) (*scaled, error) {
		if !(p.Delta >= 0) {
			return nil, fmt.Errorf("problems: Delta is %v, want a positive number", p.Delta)
		}
		h := loss.Huber{Delta: cmp.Or(p.Delta, 1)}
		b := solve.Centre(set, st.targets, st.offsets, st.weights, intercept)
		t := sumOf(h, spec{targets: b.Centred, weights: st.weights}, set)
		t.problem.Shift = b.Shift
		t.problem.Median = b.Constant(intercept)
		t.problem.Spread = b.Spread
		t.problem.Addends = b.Addends
		t.problem.Exact = form.ExactFit{
			Level: func(relative float64) float64 {
				return set.WeightedSum(st.weights, func(i int) float64 { return h.At(b.Negligible(i, relative)) })
			},
			Miss:    b.Miss,
			Weights: st.weights,
		}
		return t, nil
	}
	return spec{targets: p.Targets, noun: "target", weights: p.Weights, offsets: p.Offsets, penalty: Penalty{p.L1, p.L2}, perColumn: p.PerColumn, scale: scale}
}
