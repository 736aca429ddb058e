// Code generated from the table of internal/schema/family by "go generate"; DO NOT EDIT.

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
		return problems.Logistic{Labels: e.data.Y, Weights: e.weights, Offsets: e.offsets, ClassWeights: e.classWeights, Balanced: e.balanced, L1: o.L1, L2: o.L2, PerColumn: e.perColumn}
	case "multinomial":
		return problems.Multinomial{Labels: e.data.Y, Weights: e.weights, ClassWeights: e.classWeights, Balanced: e.balanced, L1: o.L1, L2: o.L2, PerColumn: e.perColumn}
	case "squared-hinge":
		return problems.SquaredHinge{Labels: e.data.Y, Weights: e.weights, Offsets: e.offsets, ClassWeights: e.classWeights, Balanced: e.balanced, L1: o.L1, L2: o.L2, PerColumn: e.perColumn}
	case "binomial":
		return problems.Binomial{Targets: e.data.Y, Weights: e.weights, Offsets: e.offsets, L1: o.L1, L2: o.L2, PerColumn: e.perColumn}
	case "poisson":
		return problems.Poisson{Targets: e.data.Y, Weights: e.weights, Offsets: e.offsets, L1: o.L1, L2: o.L2, PerColumn: e.perColumn}
	case "negative-binomial":
		return problems.NegativeBinomial{Targets: e.data.Y, Theta: o.Loss.Theta, Weights: e.weights, Offsets: e.offsets, L1: o.L1, L2: o.L2, PerColumn: e.perColumn}
	case "gamma":
		return problems.Gamma{Targets: e.data.Y, Weights: e.weights, Offsets: e.offsets, L1: o.L1, L2: o.L2, PerColumn: e.perColumn}
	case "tweedie":
		return problems.Tweedie{Targets: e.data.Y, Power: o.Loss.Power, Weights: e.weights, Offsets: e.offsets, L1: o.L1, L2: o.L2, PerColumn: e.perColumn}
	case "squared":
		return problems.Squared{Targets: e.data.Y, Weights: e.weights, Offsets: e.offsets, L1: o.L1, L2: o.L2, PerColumn: e.perColumn}
	case "huber":
		return problems.Huber{Targets: e.data.Y, Delta: o.Loss.Delta, Weights: e.weights, Offsets: e.offsets, L1: o.L1, L2: o.L2, PerColumn: e.perColumn}
	case "quantile":
		return problems.Quantile{Targets: e.data.Y, Tau: o.Loss.Tau, Weights: e.weights, Offsets: e.offsets, L1: o.L1, L2: o.L2, PerColumn: e.perColumn}
	case "lp":
		return problems.Lp{Targets: e.data.Y, P: o.Loss.P, Weights: e.weights, Offsets: e.offsets, L1: o.L1, L2: o.L2, PerColumn: e.perColumn}
	case "linf":
		return problems.Lp{Targets: e.data.Y, P: math.Inf(1), Weights: e.weights, Offsets: e.offsets, L1: o.L1, L2: o.L2, PerColumn: e.perColumn}
	}
	panic("estimator: " + o.Loss.Name + " has no problem; run go generate")
}
