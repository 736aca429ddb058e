package problems

import (
	"fmt"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/design"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// penalty is (l2/2)·‖x‖², in the user's coordinates.
type penalty struct{ l2 float64 }

func (p penalty) check() error {
	if !(p.l2 >= 0 && finite(p.l2)) {
		return fmt.Errorf("problems: L2 is %v, want a finite number that is not negative", p.l2)
	}
	return nil
}

func (p penalty) value(coef []float64) float64 {
	if p.l2 == 0 {
		return 0 // even where ‖x‖² overflows
	}
	return p.l2 * vec.Dot(coef, coef) / 2
}

// maxScale is the most that a column may be scaled up: past it the ridge outweighs
// the column, and would itself overflow.
func (p penalty) maxScale() float64 { return 1 / math.Sqrt(p.l2) }

// ridge returns the weight of each of the solver's columns, or nil for none.
func (p penalty) ridge(a *design.Matrix, basis *design.Basis) []float64 {
	if p.l2 == 0 {
		return nil
	}
	ridge := make([]float64, a.Cols())
	for k := range basis.Source {
		s := basis.ScaleOf(k)
		ridge[k] = max(p.l2*s*s, math.SmallestNonzeroFloat64)
	}
	return ridge
}
