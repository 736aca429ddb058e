// Code generated from the table of internal/family by "go generate"; DO NOT EDIT.

package estimator

import (
	"math"

	"github.com/msbacon/msbacon-sparse/problems"
)

// problem states the objective over the estimator's rows.
func (e *Estimator) problem() problems.Problem {
	o := e.objective
	switch o.Loss.Name {
	case "logistic":
		return problems.Logistic{Labels: e.data.Y, Weights: e.weights, Offsets: e.offsets, ClassWeights: e.classWeights, Balanced: e.balanced, L1: o.L1, L2: o.L2}
	case "multinomial":
		return problems.Multinomial{Labels: e.data.Y, Weights: e.weights, ClassWeights: e.classWeights, Balanced: e.balanced, L1: o.L1, L2: o.L2}
	case "poisson":
		return problems.Poisson{Targets: e.data.Y, Weights: e.weights, Offsets: e.offsets, L1: o.L1, L2: o.L2}
	case "squared":
		return problems.Squared{Targets: e.data.Y, Weights: e.weights, Offsets: e.offsets, L1: o.L1, L2: o.L2}
	case "huber":
		return problems.Huber{Targets: e.data.Y, Delta: o.Loss.Delta, Weights: e.weights, Offsets: e.offsets, L1: o.L1, L2: o.L2}
	case "quantile":
		return problems.Quantile{Targets: e.data.Y, Tau: o.Loss.Tau, Weights: e.weights, Offsets: e.offsets}
	case "lp":
		return problems.Lp{Targets: e.data.Y, P: o.Loss.P, Weights: e.weights, Offsets: e.offsets}
	case "linf":
		return problems.Lp{Targets: e.data.Y, P: math.Inf(1), Weights: e.weights, Offsets: e.offsets}
	}
	panic("estimator: " + o.Loss.Name + " has no problem; run go generate")
}
