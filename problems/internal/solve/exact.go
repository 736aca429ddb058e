package solve

import (
	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// ExactResidual is the size of a residual, relative to the targets, that counts as 0.
const ExactResidual = 1e-12

// ExactFit tells a fit whose loss is 0 to rounding, where no relative gap can be proved.
type ExactFit struct {
	// Level is the value of the loss, in the solver's units, that counts as 0.
	Level float64
	// Weights, if not nil, may hide some rows' residuals in that value. Residual then returns the
	// user's residual of a row that has weight, from the solver's score.
	Weights, Targets []float64
	Residual         func(i int, z float64) float64
}

// weighted reports whether weights can make a fit seem exact that is not.
func (e *ExactFit) weighted() bool { return e.Weights != nil && e.Residual != nil }

// holds reports whether the point with the given value and scores is an exact fit. One heavy row
// makes 1e-12 of the weighted targets more than all that the other rows have to fit, so the
// residuals are checked without the weights too.
func (e *ExactFit) holds(set *rows.Set, value float64, scores func() []float64) bool {
	if value > e.Level || !e.weighted() {
		return value <= e.Level
	}
	residuals, targets := vec.New(set.Len), vec.New(set.Len)
	for i, z := range scores() {
		if e.Weights[i] > 0 {
			residuals[i], targets[i] = e.Residual(i, z), e.Targets[i]
		}
	}
	return set.Norm(residuals, 2) <= ExactResidual*set.Norm(targets, 2)
}
