package infer

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// negligible is the greatest share of the norm of all the residuals that is taken for the error of a linear solve.
const negligible = 1e-9

// checkResiduals finds whether the fit is exact and, for the sandwich, marks the coefficients that rest on rows with no
// residual. A row of several classes always has one, unless it is saturated.
func (a *analysis) checkResiduals(kept []coefficient, information *factor) error {
	if a.Outputs > 1 {
		return nil
	}
	// A Newton step takes the solver's inexactness out of the scores. The score of a row with leverage 1 is then 0.
	gradient := vec.New(a.matrix.Cols())
	a.matrix.MulTrans(gradient, a.Scores[0])
	step := information.h.scores(information.solve(gradient))[0]
	scores := vec.New(a.Rows.Len)
	copy(scores, a.Scores[0])
	vec.AddScaledProduct(scores, -1, a.Curvature(0, 0), step)

	weights, dropped := a.withResiduals(scores)
	a.result.Exact = a.total(weights) == 0
	if !a.Robust || !dropped {
		return nil
	}
	a.result.withResiduals = weights
	_, err := a.dropUndetermined(kept, Scalar(weights), NoResiduals)
	return err
}

// withResiduals returns the weights of the unsaturated rows, with 0 for those whose score is 0 but for rounding. It also
// reports whether any process has such a row.
func (a *analysis) withResiduals(scores []float64) (weights []float64, dropped bool) {
	weights = vec.New(a.Rows.Len)
	copy(weights, a.unsaturatedWeights())
	squares := 0.0
	for i, w := range weights {
		if w > 0 {
			squares += a.Scores[0][i] / w * a.Scores[0][i]
		}
	}
	least := negligible * math.Sqrt(a.Rows.SumOf(squares))
	curvature := a.Curvature(0, 0)
	count := 0.0
	for i, w := range weights {
		if w > 0 && math.Abs(scores[i]) <= max(least*math.Sqrt(w), curvature[i]*a.Rounding) {
			weights[i] = 0
			count++
		}
	}
	return weights, a.Rows.SumOf(count) > 0
}

// unsaturatedWeights returns the weights of rows with one score, with 0 for those that are saturated.
func (a *analysis) unsaturatedWeights() []float64 {
	if a.Unsaturated == nil {
		return a.Weights
	}
	return a.Unsaturated(0, 0)
}
