package problems

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

// Binomial is logistic regression of proportions b, each of wᵢ trials. The loss is half the deviance:
//
//	Σ wᵢ (log(1 + exp zᵢ) − bᵢzᵢ + bᵢ log bᵢ + (1 − bᵢ) log(1 − bᵢ))
//
// [Problem] describes the shared fields.
type Binomial struct {
	Targets          []float64 // from 0 to 1
	Weights, Offsets []float64
	L1, L2           float64
	PerColumn        PerColumn
}

func (p Binomial) spec() spec {
	return spec{targets: p.Targets, noun: "proportion", weights: p.Weights, offsets: p.Offsets, penalty: Penalty{p.L1, p.L2}, perColumn: p.PerColumn, scale: scaleBinomial}
}

func scaleBinomial(st spec, set *rows.Set, intercept bool) (*scaled, error) {
	b := st.targets
	if err := st.checkTargets(set, func(b float64) bool { return b < 0 || b > 1 }, "is outside 0 to 1: divide the successes by the trials, and give those as weights"); err != nil {
		return nil, err
	}
	if intercept && set.WeightedSum(st.weights, func(i int) float64 { return b[i] }) == 0 {
		return nil, badData(-1, "all the proportions are 0, so the intercept would be −∞")
	}
	if intercept && set.WeightedSum(st.weights, func(i int) float64 { return 1 - b[i] }) == 0 {
		return nil, badData(-1, "all the proportions are 1, so the intercept would be +∞")
	}
	variance := func(i int) float64 { return b[i] * (1 - b[i]) }
	curvature := set.WeightedSum(st.weights, variance)
	if curvature == 0 { // With only zeros and ones this is the logistic loss, whose classes may be separable.
		st.targets = vec.New(set.Len)
		for i := range b {
			st.targets[i] = math.Copysign(1, b[i]-0.5)
		}
		return sumOf(loss.Logistic{}, st, set), nil
	}
	t := sumOf(loss.Binomial{}, st, set)
	typical := set.Typical(st.weights, variance)
	t.problem.Exact = form.ExactFit{
		Level: func(relative float64) float64 { return relative * relative * curvature / 2 },
		Miss: func(i int, z, terms float64) form.Miss {
			z = st.withOffset(i, z)
			residual := b[i]/(1+math.Exp(z)) - (1-b[i])/(1+math.Exp(-z)) // This form of b − 1/(1 + e⁻ᶻ) is accurate near 1 too.
			return form.Miss{Residual: math.Abs(residual), Target: b[i], Scale: max(typical, variance(i)*(1+terms))}
		},
		Weights: st.weights,
	}
	return t, nil
}
