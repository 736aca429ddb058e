package problems

import (
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/schema/classes"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/problems/internal/solve"
)

// Multinomial is logistic regression for any number of classes, as one softmax problem:
//
//	Σ wᵢ (log Σₖ exp zᵢₖ − zᵢ,yᵢ)
//
// It has one output for each class, in ascending order of the labels. [Problem] describes
// the shared fields, and [Logistic] the class weights.
type Multinomial struct {
	Labels       []float64
	Weights      []float64
	ClassWeights map[float64]float64
	Balanced     bool
	L1, L2       float64
	PerColumn    PerColumn
}

func (p Multinomial) spec() spec {
	scale := func(st spec, set *rows.Set, _ bool) (*scaled, error) {
		c, err := classify(st, set, classes.Max, p.ClassWeights, p.Balanced)
		if err != nil {
			return nil, err
		}
		g := &loss.Multinomial{Rows: set, Class: c.of, Weights: c.weights, Totals: c.totals}
		return &scaled{solve.Problem{Loss: g, Outputs: len(c.labels), Unit: 1}, c.labels}, nil
	}
	return spec{targets: p.Labels, noun: "label", weights: p.Weights, penalty: Penalty{p.L1, p.L2}, perColumn: p.PerColumn, scale: scale}
}
