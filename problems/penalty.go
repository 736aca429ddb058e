package problems

import (
	"fmt"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/design"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// Penalty is the term L1·‖x‖₁ + (L2/2)·‖x‖² of an objective.
type Penalty struct{ L1, L2 float64 }

func (p Penalty) check() error {
	if !(p.L1 >= 0 && p.L2 >= 0 && finite(p.L1+p.L2)) {
		return fmt.Errorf("problems: L1 is %v and L2 is %v, want finite numbers that are not negative", p.L1, p.L2)
	}
	return nil
}

func (p Penalty) value(coef []float64) (sum float64) {
	// A term that is absent is 0 even where its norm overflows.
	if p.L1 > 0 {
		sum += p.L1 * vec.SumAbs(coef)
	}
	if p.L2 > 0 {
		sum += p.L2 * vec.Dot(coef, coef) / 2
	}
	return sum
}

// maxScale is the most that a column may be scaled up: past it the penalty outweighs
// the column, and would itself overflow.
func (p Penalty) maxScale() float64 { return 1 / max(math.Sqrt(p.L2), p.L1) }

// columnPenalty is a penalty in the solver's coordinates: a weight for each column, which
// is 0 for the intercept. A term that is absent is nil.
type columnPenalty struct{ lasso, ridge []float64 }

func (p Penalty) over(a *design.Matrix, basis *design.Basis) columnPenalty {
	weights := func(strength float64, squared bool) []float64 {
		if strength == 0 {
			return nil
		}
		w := vec.New(a.Cols())
		for j := range len(basis.Source) * a.Width() {
			s := basis.ScaleOf(j / a.Width())
			if w[j] = strength * s; squared {
				w[j] *= s
			}
			w[j] = max(w[j], tiny)
		}
		return w
	}
	return columnPenalty{weights(p.L1, false), weights(p.L2, true)}
}

func (p columnPenalty) absent() bool { return p.lasso == nil && p.ridge == nil }

// conjugate returns ‖soft(e, l1)‖²/(2·l2), for a penalty with a ridge.
func (p columnPenalty) conjugate(e []float64) (sum float64) {
	for j, weight := range p.ridge {
		excess := math.Abs(e[j])
		if p.lasso != nil {
			excess -= p.lasso[j]
		}
		if weight > 0 && excess > 0 {
			sum += excess * excess / weight
		}
	}
	return sum / 2 * (1 + float64(len(e))*vec.Eps)
}

// shrinkage returns the greatest factor, up to 1, that brings e within the lasso's box.
func (p columnPenalty) shrinkage(e []float64) float64 {
	factor := 1.0
	for j, weight := range p.lasso {
		if weight > 0 && factor*math.Abs(e[j]) > weight {
			factor = weight / math.Abs(e[j])
		}
	}
	return factor
}
