package form

import (
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// ExactResidual is the most that a residual of an exact fit may be, relative to its row's [Miss.Scale].
const ExactResidual = 1e-12

// RowRounding is the relative error of a target or a score that has been computed and stored.
const RowRounding = 4 * vec.Eps

// ExactFit measures a fit whose residuals are 0 to rounding, where no relative gap can be proved. Package certify
// has the rule. The zero value is for a loss that has no such fits.
type ExactFit struct {
	// Zero is the objective above which no fit is exact.
	Zero float64
	// Level returns the loss of residuals that have the given size relative to the centred targets, or the size of the
	// targets' own rounding.
	Level func(relative float64) float64
	// Miss returns that of row i. It is given the score, and the sum of the magnitudes of that score's terms.
	Miss func(i int, z, terms float64) Miss
	// Rows are those of the data. Weights, if not nil, is 0 for those that do not matter.
	Rows    *rows.Set
	Weights []float64
}

// Miss says by how much a fit misses one row's target. All its fields are magnitudes in the same unit.
type Miss struct {
	Residual, Target float64
	// Scale is that of the numbers from which the residual is computed: the greatest of the score's terms, the centred
	// target and a typical one.
	Scale float64
}

// Over returns e for the given rows, with its Zero.
func (e ExactFit) Over(set *rows.Set) ExactFit {
	e.Rows = set
	if e.Level != nil {
		e.Zero = e.Level(ExactResidual)
	}
	return e
}
