package problems

import (
	"cmp"
	"fmt"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/rows"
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
}

func (p Squared) statement() statement {
	return Huber{Targets: p.Targets, Weights: p.Weights, Offsets: p.Offsets, L1: p.L1, L2: p.L2, Delta: math.Inf(1)}.statement()
}

// Huber is robust regression: Σ wᵢ h(bᵢ − zᵢ), where h(r) is r²/2 up to |r| = δ, and
// δ(|r| − δ/2) beyond. [Problem] describes the shared fields.
type Huber struct {
	Targets          []float64
	Delta            float64 // δ; zero means 1
	Weights, Offsets []float64
	L1, L2           float64
}

func (p Huber) statement() statement {
	bind := func(st statement, set *rows.Set, intercept bool) (*task, error) {
		if !(p.Delta >= 0) {
			return nil, fmt.Errorf("problems: Delta is %v, want a positive number", p.Delta)
		}
		h := huber{cmp.Or(p.Delta, 1)}
		b, shift := st.centredTargets(set, intercept)
		t := sumOf(h, statement{targets: b, weights: st.weights}, set)
		t.shift, t.exact = shift, weightedSum(set, st.weights, func(i int) float64 { return h.at(exactFit * st.targets[i]) })
		t.residual = func(i int, z float64) float64 { return b[i] - z }
		return t, nil
	}
	return statement{targets: p.Targets, noun: "target", weights: p.Weights, offsets: p.Offsets, penalty: &Penalty{p.L1, p.L2}, bind: bind}
}

type huber struct{ delta float64 }

func (h huber) at(r float64) float64 {
	slope := min(max(r, -h.delta), h.delta)
	return slope * (r - slope/2)
}

func (h huber) eval(value, slope, curvature, z, b, _ []float64) {
	for i, target := range b {
		r := z[i] - target
		value[i], slope[i], curvature[i] = h.at(r), min(max(r, -h.delta), h.delta), 0
		if slope[i] == r {
			curvature[i] = 1
		}
	}
}

func (h huber) slopes(float64) (lo, hi float64) { return -h.delta, h.delta }

func (huber) dual(value, u, b, _ []float64) {
	for i, v := range u {
		value[i] = -v * (v/2 + b[i])
	}
}

func (huber) link(mean float64) float64 { return mean }

// widened is Huber's loss for a larger δ, scaled to the same slopes.
type widened struct {
	huber
	scale float64
}

func (h widened) eval(value, slope, curvature, z, b, tmp []float64) {
	h.huber.eval(value, slope, curvature, z, b, tmp)
	for i := range value {
		value[i], slope[i], curvature[i] = h.scale*value[i], h.scale*slope[i], h.scale*curvature[i]
	}
}

// approaches returns the losses that lead to this one from the scores z. Where δ is far
// below the residuals, Huber's loss is almost ℓ1 and has no curvature for Newton's method
// to use, so δ is lowered in stages.
func (g *rowSum) approaches(z []float64) (stages []*rowSum) {
	h, ok := g.row.(huber)
	if !ok || math.IsInf(h.delta, 1) {
		return nil
	}
	typical := weightedSum(g.set, g.weights, func(i int) float64 { return math.Abs(z[i] - g.targets[i]) }) /
		weightedSum(g.set, g.weights, func(int) float64 { return 1 })
	for delta := typical; delta > stageRatio*h.delta; delta /= stageRatio {
		stage := *g
		stage.row = widened{huber{delta}, h.delta / delta}
		stages = append(stages, &stage)
	}
	return stages
}

// weightedSum returns Σ wᵢ·term(i).
func weightedSum(set *rows.Set, w []float64, term func(i int) float64) float64 {
	return set.Sum(func(b rows.Block) (sum float64) {
		for i := b.Lo; i < b.Hi; i++ {
			if weight := kernel.ValueAt(w, i); weight > 0 {
				sum += weight * term(i)
			}
		}
		return sum
	})
}
