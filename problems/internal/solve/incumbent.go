package solve

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// incumbent is the best point so far, in the solver's coordinates.
type incumbent struct {
	x     []float64
	value float64 // of the objective; math.MaxFloat64 until it is known
}

func newIncumbent(cols int) incumbent { return incumbent{vec.New(cols), math.MaxFloat64} }

// update keeps the point x, which may be a lifted vector, if it is no worse.
func (b *incumbent) update(x []float64, value float64) {
	if value <= b.value {
		b.replace(x, value)
	}
}

// replace keeps the point x whatever its value. A method whose objective never rises uses it,
// since its latest point is the best even where rounding hides that.
func (b *incumbent) replace(x []float64, value float64) {
	copy(b.x, x)
	b.value = value
}
