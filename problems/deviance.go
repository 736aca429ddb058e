package problems

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

func init() {
	loss.RowOf = func(problem any) loss.Row { return problem.(Problem).spec().deviance }
}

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

// exactMeans returns the rule for the exact fits of a deviance with a log link, where an error in a score is a
// relative error in its mean. The function atFit returns the curvature of a row whose mean is its target b.
func (st spec) exactMeans(set *rows.Set, atFit func(b float64) float64) form.ExactFit {
	curvature := set.WeightedSum(st.weights, func(i int) float64 { return atFit(st.targets[i]) })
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
