package problems

import (
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

// Logistic is two-class logistic regression:
//
//	Σ wᵢ log(1 + exp(−yᵢzᵢ))
//
// L2 is 1/C in the terms of LIBLINEAR and scikit-learn; zero means no penalty. [Problem]
// describes the shared fields.
type Logistic struct {
	// Labels takes two values, of which the greater is y = +1.
	Labels           []float64
	Weights, Offsets []float64
	// ClassWeights multiplies the weights of the rows with the labels that it lists.
	ClassWeights map[float64]float64
	// Balanced multiplies them so that the classes weigh the same, and all together what
	// they did. ClassWeights applies on top of that.
	Balanced  bool
	L1, L2    float64
	PerColumn PerColumn
}

func (p Logistic) spec() spec {
	scale := func(st spec, set *rows.Set, _ bool) (*scaled, error) {
		c, err := classify(st, set, 2, p.ClassWeights, p.Balanced)
		if err != nil {
			return nil, err
		}
		st.targets = c.signs()
		st.weights = c.weights
		t := sumOf(loss.Logistic{}, st, set)
		t.classes = c.labels
		return t, nil
	}
	return spec{
		targets: p.Labels, noun: "label", weights: p.Weights, offsets: p.Offsets,
		penalty: Penalty{p.L1, p.L2}, perColumn: p.PerColumn, paper: true, scale: scale,
	}
}
