package penalty

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// Strength is the pair of numbers that a path varies.
type Strength struct{ L1, L2 float64 }

// MaxScale is the most that a column may be scaled up: past it the penalty outweighs
// the column, and would itself overflow.
func (s Strength) MaxScale() float64 { return 1 / max(math.Sqrt(s.L2), s.L1) }

// Times returns the penalty whose lasso and ridge are this one's times the strength. A weight
// that is not 0 stays so, and a term that is 0 throughout is absent.
func (h Separable) Times(s Strength) Separable {
	scaled := func(weights []float64, by float64) []float64 {
		if by == 0 || vec.MaxAbs(weights) == 0 {
			return nil
		}
		product := vec.New(len(weights))
		for j, w := range weights {
			product[j] = by * w
			if w > 0 && !(product[j] >= vec.Tiny && product[j] <= math.MaxFloat64) {
				product[j] = min(max(product[j], vec.Tiny), math.MaxFloat64)
			}
		}
		return product
	}
	h.Lasso, h.Ridge = scaled(h.Lasso, s.L1), scaled(h.Ridge, s.L2)
	return h
}
