package problems

import (
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/problems/internal/solve"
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
	return spec{targets: p.Targets, noun: "count", weights: p.Weights, offsets: p.Offsets, penalty: Penalty{p.L1, p.L2}, perColumn: p.PerColumn, scale: scalePoisson}
}

func scalePoisson(st spec, set *rows.Set, intercept bool) (*scaled, error) {
	var fault *DataError
	if i := slices.IndexFunc(st.targets, func(b float64) bool { return b < 0 }); i >= 0 {
		fault = badData(i, "count %v is negative", st.targets[i])
	}
	if err := agree(set.Reducer, fault.orNil()); err != nil {
		return nil, err
	}
	total := set.WeightedSum(st.weights, func(i int) float64 { return st.targets[i] })
	if total == 0 && intercept {
		return nil, badData(-1, "all the counts are zero, so the intercept would be −∞")
	}
	t := sumOf(loss.Poisson{}, st, set)
	typical := set.Typical(st.weights, func(i int) float64 { return st.targets[i] })
	t.problem.Exact = solve.ExactFit{
		Level: func(relative float64) float64 { return relative * relative * total / 2 },
		Holds: func(i int, z, terms float64) bool {
			if st.offsets != nil {
				z += st.offsets[i]
			}
			return math.Abs(st.targets[i]-math.Exp(z)) <= solve.ExactResidual*(typical+st.targets[i]*(1+terms))
		},
		Weights: st.weights,
	}
	return t, nil
}
