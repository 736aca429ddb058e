package penalty

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// Strength is the penalty L1·‖x‖₁ + (L2/2)·‖x‖² on the user's coefficients.
type Strength struct{ L1, L2 float64 }

// Value returns the penalty at the user's coefficients.
func (s Strength) Value(coef []float64) (sum float64) {
	// A term that is absent is 0 even where its norm overflows.
	if s.L1 > 0 {
		sum += s.L1 * vec.SumAbs(coef)
	}
	if s.L2 > 0 {
		sum += s.L2 * vec.Dot(coef, coef) / 2
	}
	return sum
}

// MaxScale is the most that a column may be scaled up: past it the penalty outweighs
// the column, and would itself overflow.
func (s Strength) MaxScale() float64 { return 1 / max(math.Sqrt(s.L2), s.L1) }

// Over returns the penalty on n scaled coefficients. The first penalised of them are the
// user's divided by scale(j), and the rest are free.
func (s Strength) Over(n, penalised int, scale func(j int) float64) Separable {
	weights := func(strength float64, squared bool) []float64 {
		if strength == 0 {
			return nil
		}
		w := vec.New(n)
		for j := range penalised {
			if w[j] = strength * scale(j); squared {
				w[j] *= scale(j)
			}
			w[j] = max(w[j], vec.Tiny)
		}
		return w
	}
	return Separable{Lasso: weights(s.L1, false), Ridge: weights(s.L2, true)}
}
