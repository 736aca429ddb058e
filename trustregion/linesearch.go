package trustregion

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

const (
	// flatSlope ends a line search: on a quadratic, a slope of a tenth of the first
	// leaves a hundredth of the decrease.
	flatSlope = 0.1
	// maxGrowth bounds one extrapolation, which a tiny curvature would send anywhere.
	maxGrowth = 8
	// maxProbes lets a search shrink a step by the whole range of float64's precision.
	maxProbes = 40
	// valueNoise is the relative rounding error allowed in a value of f.
	valueNoise = 64 * vec.Eps
)

// probe is φ(t) = f(centre + t·direction) with its first two derivatives.
type probe struct{ t, value, slope, curvature float64 }

// Advance moves the centre to the best point on the segment centre + t·direction,
// 0 ≤ t ≤ limit, and returns t. It stays put if a quadratic model promises no more
// than minGain. direction is lifted, so the search makes no pass over the matrix.
//
// The search is Newton's method on φ′, within a bracket. It is led by slopes, and
// so still works when the decrease is lost in the rounding of f.
func (o *Oracle) Advance(direction []float64, limit, minGain float64) float64 {
	var kink float64
	o.lassoSlope, kink = o.alongLasso(direction)
	limit = min(limit, kink)
	first := o.probe(0, o.value, o.center, direction)
	if !(first.slope < 0) || first.slope*first.slope <= 2*minGain*first.curvature {
		return 0
	}
	ceiling := first.value + valueNoise*math.Abs(first.value)
	lo, hi := first, probe{t: math.Inf(1)}
	t := min(first.newton(), 1, limit)
	if limit == 1 && kink == 1 && t > 0.6 {
		t = 1 // worth a little loss, as it leaves exact zeros
	}
	for range maxProbes {
		at := o.try(t, direction)
		switch descends := at.value <= ceiling; {
		case descends && (math.Abs(at.slope) <= -flatSlope*first.slope || at.slope < 0 && t == limit || t == kink && at.value < first.value):
			return o.accept(at)
		case descends && at.slope < 0:
			lo = at
		default:
			hi = at
		}
		t = min(nextProbe(lo, hi, at), limit)
	}
	return o.accept(o.try(lo.t, direction))
}

func (p probe) newton() float64 { return p.t - p.slope/max(p.curvature, 0) }

// nextProbe chooses a point between lo and hi, one of which is the last probe.
func nextProbe(lo, hi, last probe) float64 {
	if math.IsInf(hi.t, 1) {
		return min(lo.newton(), maxGrowth*lo.t)
	}
	width := hi.t - lo.t
	if t := last.newton(); t > lo.t+width/100 && t < hi.t-width/10 && math.Abs(t-last.t) > width/10 {
		return t
	}
	// Newton's method fails where φ is close to a kink, and there the tangents at
	// the two ends meet close to the minimum.
	meet := (hi.value - lo.value - hi.slope*width) / (lo.slope - hi.slope)
	if !(meet > width/10) {
		return lo.t + width/10
	}
	return lo.t + min(meet, 0.7*width)
}

// try evaluates the loss at a trial point, and so overwrites the derivatives.
func (o *Oracle) try(t float64, direction []float64) probe {
	o.rows.Team.AddScaled(o.trial, o.center, t, direction)
	o.snap(o.trial)
	return o.probe(t, o.eval(&o.derivs, o.trial), o.trial, direction)
}

// accept makes the last trial point the centre.
func (o *Oracle) accept(at probe) float64 {
	o.center, o.trial = o.trial, o.center
	o.value, o.swept = at.value, false
	return at.t
}

// probe differentiates φ at the point whose derivatives the oracle holds.
func (o *Oracle) probe(t, value float64, point, direction []float64) probe {
	s, as := o.split(direction)
	var product []float64
	if o.derivs.Product != nil {
		product = o.pencil.rowProduct(as, 0)
	}
	sums := o.rows.Sums(func(b rows.Block) rows.Sums {
		v := b.Of(as)
		if product != nil {
			return rows.Sums{vec.Dot(v, b.Of(o.derivs.Gradient)), vec.Dot(v, b.Of(product))}
		}
		return rows.Sums{vec.Dot(v, b.Of(o.derivs.Gradient)), vec.Dot3(v, b.Of(o.derivs.Diagonal), v)}
	})
	return probe{t, value, sums[0] + o.lassoSlope + o.rows.Team.Dot3(o.ridge, point, s), sums[1] + o.rows.Team.Dot3(o.ridge, s, s)}
}
