package problems

import (
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

// SquaredHinge is a linear support vector classifier of two classes:
//
//	Σ wᵢ max(0, 1 − yᵢzᵢ)²
//
// L2 is 1/C in the terms of LIBLINEAR, whose default objective this is; zero means no penalty, and
// then separable classes have an exact fit. [Problem] describes the shared fields.
type SquaredHinge struct {
	// Labels takes two values, of which the greater is y = +1.
	Labels           []float64
	Weights, Offsets []float64
	// ClassWeights and Balanced are as in [Logistic].
	ClassWeights map[float64]float64
	Balanced     bool
	L1, L2       float64
	PerColumn    PerColumn
}

func (p SquaredHinge) spec() spec {
	scale := func(st spec, set *rows.Set, _ bool) (*scaled, error) {
		c, err := classify(st, set, 2, p.ClassWeights, p.Balanced)
		if err != nil {
			return nil, err
		}
		st.targets = c.signs()
		st.weights = c.weights
		t := sumOf(loss.SquaredHinge{}, st, set)
		total := c.totals[0] + c.totals[1]
		t.classes = c.labels
		t.problem.Exact = form.ExactFit{
			Level: func(relative float64) float64 { return relative * relative * total },
			Miss: func(i int, z, terms float64) form.Miss {
				return form.Miss{Residual: max(0, 1-st.targets[i]*st.withOffset(i, z)), Target: 1, Scale: 1 + terms}
			},
			Weights: st.weights,
		}
		return t, nil
	}
	return spec{targets: p.Labels, noun: "label", weights: p.Weights, offsets: p.Offsets, penalty: Penalty{p.L1, p.L2}, perColumn: p.PerColumn, scale: scale}
}
