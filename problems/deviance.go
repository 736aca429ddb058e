package problems

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
)

// checkTargets returns an error for the first target with weight that is outside a loss's range. The
// fault follows the target in the message.
func (st spec) checkTargets(set *rows.Set, outside func(b float64) bool, fault string) error {
	var first *DataError
	for i, b := range st.targets {
		if outside(b) && kernel.ValueAt(st.weights, i) > 0 {
			first = badData(i, "%s %v %s", st.noun, b, fault)
			break
		}
	}
	return agree(set.Reducer, first.orNil())
}

// checkNonNegative checks the targets of a loss with a log link that takes zeros.
func (st spec) checkNonNegative(set *rows.Set, intercept bool) error {
	if err := st.checkTargets(set, func(b float64) bool { return b < 0 }, "is negative"); err != nil {
		return err
	}
	if intercept && set.WeightedSum(st.weights, func(i int) float64 { return st.targets[i] }) == 0 {
		return badData(-1, "all the %ss are zero, so the intercept would be −∞", st.noun)
	}
	return nil
}

// withOffset returns the score z of row i with its offset.
func (st spec) withOffset(i int, z float64) float64 {
	if st.offsets != nil {
		return z + st.offsets[i]
	}
	return z
}

// exactMeans tells the exact fits of a deviance with a log link and the variance function μᵏ. An
// error in a score is a relative one in its mean, and the curvature at a perfect fit is b²⁻ᵏ.
func (st spec) exactMeans(set *rows.Set, k float64) form.ExactFit {
	curvature := set.WeightedSum(st.weights, func(i int) float64 { return math.Pow(st.targets[i], 2-k) })
	typical := set.Typical(st.weights, func(i int) float64 { return st.targets[i] })
	return form.ExactFit{
		Level: func(relative float64) float64 { return relative * relative * curvature / 2 },
		Miss: func(i int, z, terms float64) form.Miss {
			b := st.targets[i]
			return form.Miss{Residual: math.Abs(b - math.Exp(st.withOffset(i, z))), Target: b, Scale: max(typical, b*(1+terms))}
		},
		Weights: st.weights,
	}
}
