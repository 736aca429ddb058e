package problems

import (
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

// Poisson is regression of counts b with a log link. The loss is half the deviance:
//
//	Σ wᵢ (exp zᵢ − bᵢzᵢ − bᵢ + bᵢ log bᵢ)
//
// An offset is the logarithm of an exposure. [Problem] describes the shared fields.
type Poisson struct {
	Targets          []float64 // none negative; they need not be whole
	Weights, Offsets []float64
	L1, L2           float64
	PerColumn        PerColumn
}

func (p Poisson) spec() spec {
	return spec{
		targets: p.Targets, noun: "count", weights: p.Weights, offsets: p.Offsets,
		penalty: Penalty{p.L1, p.L2}, perColumn: p.PerColumn, deviance: loss.Poisson{}, scale: scalePoisson,
	}
}

func scalePoisson(st spec, set *rows.Set, intercept bool) (*scaled, error) {
	if err := st.checkNonNegative(set, intercept); err != nil {
		return nil, err
	}
	t := sumOf(loss.Poisson{}, st, set)
	t.problem.Exact = st.exactMeans(set, func(b float64) float64 { return b })
	return t, nil
}
