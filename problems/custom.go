package problems

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// Custom is a loss of your own, under either schedule:
//
//	g(z) + L1·‖x‖₁ + (L2/2)·‖x‖²
//
// The certificate is only as true as the fields. It needs no conjugate, since M
// bounds g from below. A Hessian that is not diagonal allows less: there the dual
// vector has to be the gradient itself, so with an intercept or without L2 a bound
// is proved only once ∇f has reached rounding level, as under the adaptive schedule.
type Custom struct {
	// Loss is g: smooth, convex and never negative. It sees all the rows at once.
	Loss trustregion.Loss
	// Concordance is a positive M with |∇³g[u, u, h]| ≤ M·‖h‖₂·∇²g[u, u]. For a sum
	// over rows it bounds |ℓ‴|/ℓ″.
	Concordance float64
	// Smoothness bounds the eigenvalues of ∇²g. Only the paper's schedule needs it.
	Smoothness float64
	L1, L2     float64
}

func (p Custom) statement() statement {
	bind := func(_ statement, set *rows.Set, _ bool) (*task, error) {
		switch {
		case set.Shared():
			return nil, errors.New("problems: Custom needs all the rows in one process")
		case p.Loss == nil:
			return nil, errors.New("problems: Custom has no Loss")
		case !(p.Concordance > 0 && p.Smoothness >= 0 && finite(p.Concordance+p.Smoothness)):
			return nil, fmt.Errorf("problems: Concordance is %v and Smoothness %v, want positive numbers", p.Concordance, p.Smoothness)
		}
		return &task{loss: &custom{Custom: p}, outputs: 1, unit: 1}, nil
	}
	return statement{penalty: &Penalty{p.L1, p.L2}, proved: p.Smoothness != 0, bind: bind}
}

// custom knows the conjugate of a user's loss near one point z. For a sum over rows,
// quasi-self-concordance keeps ℓ″(z + t) ≥ ℓ″(z)·exp(−M|t|), and so
//
//	−ℓ*(ℓ′ + δ) ≥ ℓ − (ℓ′ + δ)·z − δ²/ℓ″   for |δ| ≤ ℓ″/(2M).
type custom struct {
	Custom
	z  []float64 // where the loss was last evaluated
	at trustregion.Derivatives
	g  float64
}

func (c *custom) Eval(d *trustregion.Derivatives, z []float64) float64 { return c.Loss.Eval(d, z) }

func (c *custom) value(z []float64) float64 {
	c.expand(z)
	return c.g
}

// expand makes z the point near which the conjugate is known.
func (c *custom) expand(z []float64) {
	c.z = slices.Clone(z)
	c.at = trustregion.Derivatives{Gradient: vec.New(len(z)), Diagonal: vec.New(len(z))}
	c.g = c.Loss.Eval(&c.at, c.z)
}

// slopes returns the range of uᵢ in which the bound holds.
func (c *custom) slopes(i int) (lo, hi float64) {
	var room float64
	if c.at.Product == nil {
		room = c.at.Diagonal[i] / (2 * c.Concordance)
	}
	return c.at.Gradient[i] - room, c.at.Gradient[i] + room
}

func (c *custom) dual(u []float64) float64 {
	bound, size := c.g, c.g
	for i, v := range u {
		if lo, hi := c.slopes(i); !(v >= lo && v <= hi) {
			return math.Inf(-1)
		}
		if delta := v - c.at.Gradient[i]; delta != 0 {
			bound -= delta * delta / c.at.Diagonal[i]
		}
		bound -= v * c.z[i]
		size += math.Abs(v * c.z[i])
	}
	return bound - sumError*size
}

func (c *custom) clip(u []float64) (clipped bool) {
	for i, v := range u {
		if lo, hi := c.slopes(i); !(v >= lo && v <= hi) {
			u[i], clipped = min(max(v, lo), hi), true
		}
	}
	return clipped
}

func (c *custom) metric(m *trustregion.Derivatives, u, curvature []float64) {
	for i, v := range u {
		m.Diagonal[i] = curvature[i]
		if lo, hi := c.slopes(i); v == lo || v == hi {
			m.Diagonal[i] = 0
		}
	}
}

func (*custom) rowWeights() []float64 { return nil }

func (c *custom) regularity() regularity { return regularity{c.Concordance, c.Smoothness} }

func (*custom) start([]float64) {}

func (*custom) runsOff([]float64) bool { return false }

func (*custom) separates([]float64) bool { return false }

func (c *custom) minimize(r *run) error { return minimizeSmooth(r, c) }
