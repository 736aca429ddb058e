package problems

import (
	"cmp"
	"fmt"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

// Tweedie is regression of amounts b that may be zero, such as insurance claims, with a log link
// and a variance in proportion to the kth power of the mean. The loss is half the deviance:
//
//	Σ wᵢ (exp((2 − k)zᵢ)/(2 − k) + bᵢ·exp((1 − k)zᵢ)/(k − 1) − bᵢ²⁻ᵏ/((k − 1)(2 − k)))
//
// Its limits are [Poisson] at k = 1 and [Gamma] at k = 2. [Problem] describes the shared fields.
type Tweedie struct {
	Targets          []float64 // none negative
	Power            float64   // k, above 1 and below 2; zero means 1.5
	Weights, Offsets []float64
	L1, L2           float64
	PerColumn        PerColumn
}

func (p Tweedie) spec() spec {
	k := cmp.Or(p.Power, 1.5)
	scale := func(st spec, set *rows.Set, intercept bool) (*scaled, error) {
		if !(k > 1 && k < 2) {
			return nil, fmt.Errorf("problems: Power is %v, want a number above 1 and below 2", p.Power)
		}
		if err := st.checkNonNegative(set, intercept); err != nil {
			return nil, err
		}
		t := sumOf(loss.Tweedie{Power: k}, st, set)
		t.problem.Loss = loss.TweedieSum{Sum: t.problem.Loss.(*loss.Sum)}
		t.problem.Exact = st.exactMeans(set, func(b float64) float64 { return math.Pow(b, 2-k) })
		return t, nil
	}
	return spec{
		targets: p.Targets, noun: "target", weights: p.Weights, offsets: p.Offsets,
		penalty: Penalty{p.L1, p.L2}, perColumn: p.PerColumn, deviance: loss.Tweedie{Power: k}, scale: scale,
	}
}
