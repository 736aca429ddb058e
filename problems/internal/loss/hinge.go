package loss

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// SquaredHinge is max(0, 1 − yz)² for y = ±1.
type SquaredHinge struct{}

// Eval gives the generalised second derivative, which is 0 from the kink on.
func (SquaredHinge) Eval(value, gradient, curvature, z, y, _ []float64) {
	for i, label := range y {
		slack := max(0, 1-label*z[i])
		value[i] = slack * slack
		gradient[i] = -2 * label * slack
		curvature[i] = 0
		if slack > 0 {
			curvature[i] = 2
		}
	}
}

// Domain is yu ≤ 0. A row beyond the margin lies on its edge, so no correction of a dual vector
// moves it, and a proof rests on the support vectors alone.
func (SquaredHinge) Domain(lo, hi, y []float64) {
	vec.Scale(lo, math.Inf(-1), y)
	vec.AtLeast(hi, lo, 0)
	vec.Scale(lo, -1, lo)
	vec.AtLeast(lo, lo, 0)
	vec.Scale(lo, -1, lo)
}

// Dual is |u| − u²/4.
func (SquaredHinge) Dual(value, size, u, _, _ []float64) {
	for i, v := range u {
		value[i] = math.Abs(v) - v*v/4
		size[i] = math.Abs(v) + v*v/2
	}
}

func (SquaredHinge) Link(mean float64) float64 { return mean }

// Traits leaves out Margin, since separable classes have a minimiser: one with a loss of 0.
func (SquaredHinge) Traits() Traits { return Traits{} }
