package problems

import (
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

// Gamma is regression of positive amounts b with a log link, for errors in proportion to the
// mean. The loss is half the deviance:
//
//	Σ wᵢ (bᵢ·exp(−zᵢ) + zᵢ − log bᵢ − 1)
//
// [Problem] describes the shared fields.
type Gamma struct {
	Targets          []float64 // all positive
	Weights, Offsets []float64
	L1, L2           float64
	PerColumn        PerColumn
}

func (p Gamma) spec() spec {
	return spec{
		targets: p.Targets, noun: "target", weights: p.Weights, offsets: p.Offsets,
		penalty: Penalty{p.L1, p.L2}, perColumn: p.PerColumn, deviance: loss.Gamma{}, scale: scaleGamma,
	}
}

func scaleGamma(st spec, set *rows.Set, _ bool) (*scaled, error) {
	if err := st.checkTargets(set, func(b float64) bool { return b <= 0 }, "is not positive, as the gamma loss needs; the tweedie loss takes zeros"); err != nil {
		return nil, err
	}
	if err := st.checkTargets(set, func(b float64) bool { return b < vec.Tiny }, "is subnormal: rescale the targets"); err != nil {
		return nil, err
	}
	t := sumOf(loss.Gamma{}, st, set)
	t.problem.Exact = st.exactMeans(set, func(float64) float64 { return 1 })
	return t, nil
}
