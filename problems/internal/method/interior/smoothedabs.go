package interior

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// flatSlope ends a line search, and maxProbes lets it shrink a step by the precision of float64.
const flatSlope, maxProbes = 0.1, 20

// smoothedAbs is Σ (φ(rᵢ) + tilt·rᵢ) for a smooth stand-in φ for the absolute value. Within the radius,
// φ′(r) = c·r/√(r² + width²), with the c that makes it ±1 there. Beyond, it stays ±1.
type smoothedAbs struct {
	rows                *rows.Set
	tilt, width, radius float64
}

func (g smoothedAbs) c() float64 { return math.Hypot(1, g.width/g.radius) }

// leastCurvature returns φ″ at the radius, from within.
func (g smoothedAbs) leastCurvature() float64 {
	return g.c() * math.Pow(g.width/math.Hypot(g.radius, g.width), 3) / g.width
}

// slopes returns φ′(r) and 1/√(r² + width²), in the block's temporaries 0 and 1.
func (g smoothedAbs) slopes(b rows.Block, r []float64) (slopes, inverse []float64) {
	slopes, inverse = b.Scratch(0), b.Scratch(1)
	vec.InverseHypot(inverse, r, g.width)
	clear(slopes)
	vec.AddScaledProduct(slopes, g.c(), r, inverse)
	vec.Clip(slopes, slopes, 1)
	return slopes, inverse
}

// linearize sets the gradient at r, and the primal-dual curvature (c − ur/s)/s for the estimates u of φ′. For a row
// whose u is right, that is φ″ within the radius, and below leastCurvature beyond it.
func (g smoothedAbs) linearize(gradient, curvature, r, u []float64) {
	g.rows.Each(func(b rows.Block) {
		slopes, inverse := g.slopes(b, b.Of(r))
		vec.Affine(b.Of(gradient), 1, slopes, g.tilt)
		h, least := b.Of(curvature), slopes
		vec.Mul(h, b.Of(r), inverse)
		vec.Mul(h, h, b.Of(u))
		vec.Affine(h, -1, h, g.c())
		// That difference is at least width²/2s², which rounding may lose.
		vec.Mul(least, inverse, inverse)
		vec.Scale(least, g.width*g.width/2, least)
		vec.Max(h, h, least)
		vec.Mul(h, h, inverse)
	})
}

// slope returns the derivative at r + t·dr along dr.
func (g smoothedAbs) slope(r, dr []float64, t float64) float64 {
	return g.rows.Sum(func(b rows.Block) float64 {
		trial := b.Scratch(2)
		vec.AddScaled(trial, b.Of(r), t, b.Of(dr))
		slopes, _ := g.slopes(b, trial)
		return vec.Dot(slopes, b.Of(dr)) + g.tilt*vec.Sum(b.Of(dr))
	})
}

// search returns a step length near the minimum along dr, given the slope at 0, and about what it gains. It is
// the safeguarded secant method on the slope.
func (g smoothedAbs) search(r, dr []float64, first float64) (t, decrease float64) {
	if !(first < 0) {
		return 0, 0
	}
	lo, hi, below, above := 0.0, math.Inf(1), first, 0.0
	t = 1
	for range maxProbes {
		switch slope := g.slope(r, dr, t); {
		case math.Abs(slope) <= -flatSlope*first:
			return t, -t * first / 2
		case slope < 0:
			lo, below = t, slope
		default:
			hi, above = t, slope
		}
		t = 2 * lo
		if vec.Finite(hi) {
			t = lo + (hi-lo)*min(max(below/(below-above), 0.1), 0.9)
		}
	}
	return lo, -lo * first / 2
}
