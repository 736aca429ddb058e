package loss

import (
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// Custom knows the conjugate of a user's loss near one point z. For a sum over rows,
// quasi-self-concordance keeps ℓ″(z + t) ≥ ℓ″(z)·exp(−M|t|), and so
//
//	−ℓ*(ℓ′ + δ) ≥ ℓ − (ℓ′ + δ)·z − δ²/ℓ″   for |δ| ≤ ℓ″/(2M).
type Custom struct {
	Loss      trustregion.Loss
	Constants Regularity

	z  []float64 // This is the point of the last call of Expand.
	at trustregion.Derivatives
	g  float64
}

func (c *Custom) Eval(d *trustregion.Derivatives, z []float64) float64 { return c.Loss.Eval(d, z) }

func (c *Custom) Value(z []float64) float64 {
	return c.Loss.Eval(&trustregion.Derivatives{Gradient: vec.New(len(z)), Diagonal: vec.New(len(z))}, z)
}

// Expand makes z the point near which the conjugate is known.
func (c *Custom) Expand(z []float64) {
	c.z = slices.Clone(z)
	c.at = trustregion.Derivatives{Gradient: vec.New(len(z)), Diagonal: vec.New(len(z))}
	c.g = c.Loss.Eval(&c.at, c.z)
}

// Domain returns the range of uᵢ in which the bound holds.
func (c *Custom) Domain(i int) (lo, hi float64) {
	var room float64
	if c.at.Product == nil {
		room = c.at.Diagonal[i] / (2 * c.Constants.Concordance)
	}
	return c.at.Gradient[i] - room, c.at.Gradient[i] + room
}

func (c *Custom) Dual(u []float64) float64 {
	bound, size := c.g, c.g
	for i, v := range u {
		if lo, hi := c.Domain(i); !(v >= lo && v <= hi) {
			return math.Inf(-1)
		}
		if delta := v - c.at.Gradient[i]; delta != 0 {
			bound -= delta * delta / c.at.Diagonal[i]
		}
		bound -= v * c.z[i]
		size += math.Abs(v * c.z[i])
	}
	return bound - float64(len(u)+16)*vec.Eps*size
}

func (*Custom) Radius(float64) float64 { return math.Inf(1) }

// Room uses that the slope of the bound is at most |z| + 1/M.
func (c *Custom) Room(h, u []float64) float64 {
	var sum float64
	for i, v := range u {
		lo, hi := c.Domain(i)
		h[i] = roomIn(v, lo, hi)
		slope := math.Abs(c.z[i]) + 1/c.Constants.Concordance
		sum += h[i] * slope * slope
	}
	return math.Sqrt(sum)
}

func (c *Custom) Clip(u []float64) (clipped bool) {
	for i, v := range u {
		if lo, hi := c.Domain(i); !(v >= lo && v <= hi) {
			u[i] = min(max(v, lo), hi)
			clipped = true
		}
	}
	return clipped
}

func (c *Custom) Metric(m *trustregion.Derivatives, u, curvature []float64) {
	for i, v := range u {
		m.Diagonal[i] = curvature[i]
		if lo, hi := c.Domain(i); v == lo || v == hi {
			m.Diagonal[i] = 0
		}
	}
}

func (*Custom) RowWeights() []float64 { return nil }

func (c *Custom) Regularity() Regularity { return c.Constants }

func (*Custom) Start([]float64) {}

func (*Custom) Diverges([]float64) bool { return false }

func (*Custom) Separates([]float64) bool { return false }
