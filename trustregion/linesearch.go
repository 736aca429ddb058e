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
	// kinkReach is how near a minimum must be to a step that ends on exact zeros for the
	// search to try that step first.
	kinkReach = 0.6
	// valueNoise is the relative rounding error allowed in a value of f.
	valueNoise = 64 * vec.Eps
)

// line is φ(t) = f(centre + t·direction). The penalty is a parabola along it, so only the
// loss has to be evaluated anew.
type line struct {
	direction []float64
	penalty   probe   // at t = 0
	kink      float64 // where the lasso's slope changes
}

// probe is φ at t with its first two derivatives.
type probe struct{ t, value, slope, curvature float64 }

// lineAlong returns the line through the centre, and its probe at t = 0.
func (o *Oracle) lineAlong(direction []float64) (line, probe) {
	s, _ := o.split(direction)
	l := line{direction: direction, penalty: probe{value: o.penalty}}
	l.penalty.slope, l.kink = o.alongLasso(s)
	l.penalty.slope += o.rows.Team.Dot3(o.ridge, o.center, s)
	l.penalty.curvature = o.rows.Team.Dot3(o.ridge, s, s)
	return l, o.probe(l, 0, o.value-o.penalty)
}

func (l line) penaltyAt(t float64) float64 {
	return l.penalty.value + t*(l.penalty.slope+t*l.penalty.curvature/2)
}

// Advance moves the centre to the best point on the segment centre + t·direction,
// 0 ≤ t ≤ limit, and returns t. It stays put if a quadratic model promises no more
// than minGain. direction is lifted, so the search makes no pass over the matrix.
func (o *Oracle) Advance(direction []float64, limit, minGain float64) float64 {
	l, first := o.lineAlong(direction)
	if first.slope*first.slope <= 2*minGain*first.curvature {
		return 0
	}
	t := min(first.newton(), 1)
	if l.kink == 1 && t > kinkReach {
		t = 1
	}
	return o.search(l, first, t, min(limit, l.kink))
}

// search is Newton's method on φ′ from t, within a bracket. It is led by slopes, and so
// still works when the decrease is lost in the rounding of f.
func (o *Oracle) search(l line, first probe, t, limit float64) float64 {
	if !(first.slope < 0) {
		return 0
	}
	ceiling := first.value + valueNoise*math.Abs(first.value)
	lo, hi := first, probe{t: math.Inf(1)}
	for range maxProbes {
		t = min(t, limit)
		at := o.try(l, t)
		flat := math.Abs(at.slope) <= -flatSlope*first.slope || at.slope < 0 && t == limit
		switch descends := at.value <= ceiling; {
		case descends && flat, t == l.kink && at.value < first.value:
			return o.accept(l, at)
		case descends && at.slope < 0:
			lo = at
		default:
			hi = at
		}
		t = nextProbe(lo, hi, at)
	}
	return o.accept(l, o.try(l, lo.t))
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
func (o *Oracle) try(l line, t float64) probe {
	d := o.a.Cols()
	o.rows.Team.AddScaled(o.trial[d:], o.center[d:], t, l.direction[d:])
	o.derivs.Product = nil
	return o.probe(l, t, o.loss.Eval(&o.derivs, o.trial[d:]))
}

// accept makes the last trial point the centre.
func (o *Oracle) accept(l line, at probe) float64 {
	x, _ := o.split(o.trial)
	o.rows.Team.AddScaled(x, o.center, at.t, l.direction)
	o.snap(x)
	o.center, o.trial = o.trial, o.center
	o.value, o.penalty, o.swept = at.value, l.penaltyAt(at.t), false
	if o.penalty < l.penalty.value/2 { // the parabola's terms have cancelled
		o.evaluate()
	}
	return at.t
}

// probe differentiates φ at the point whose loss and derivatives the oracle holds.
func (o *Oracle) probe(l line, t, loss float64) probe {
	_, as := o.split(l.direction)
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
	return probe{t, loss + l.penaltyAt(t), sums[0] + l.penalty.slope + t*l.penalty.curvature, sums[1] + l.penalty.curvature}
}
