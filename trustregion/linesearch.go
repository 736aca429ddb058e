package trustregion

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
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

// lineSearch moves an iterate to the minimum along a lifted direction.
type lineSearch struct {
	at    *iterate
	trial []float64
}

func newLineSearch(at *iterate) *lineSearch { return &lineSearch{at, vec.New(len(at.center))} }

// line is φ(t) = f(centre + t·direction). The penalty is a parabola along it, so only the
// loss has to be evaluated anew.
type line struct {
	direction []float64
	penalty   probe   // penalty holds the penalty and its derivatives at t = 0.
	kink      float64 // kink is the first t at which a coefficient reaches a kink or a bound.
}

// probe is φ at t with its first two derivatives.
type probe struct{ t, value, slope, curvature float64 }

// along returns the line through the centre, and its probe at t = 0.
func (ls *lineSearch) along(direction []float64) (line, probe) {
	s, _ := ls.at.split(direction)
	l := line{direction: direction, penalty: probe{value: ls.at.penaltyValue}}
	l.penalty.slope, l.kink = ls.at.penalty.Along(ls.at.center, s)
	l.penalty.slope += ls.at.a.Team().Dot3(ls.at.penalty.Ridge, ls.at.center, s)
	l.penalty.curvature = ls.at.a.Team().Dot3(ls.at.penalty.Ridge, s, s)
	return l, ls.probe(l, 0, ls.at.value-ls.at.penaltyValue)
}

func (l line) penaltyAt(t float64) float64 {
	return l.penalty.value + t*(l.penalty.slope+t*l.penalty.curvature/2)
}

// advance is [Oracle.Advance].
func (ls *lineSearch) advance(direction []float64, limit, minGain float64) float64 {
	l, first := ls.along(direction)
	if first.slope*first.slope <= 2*minGain*first.curvature {
		return 0
	}
	t := min(first.newton(), 1)
	if l.kink == 1 && t > kinkReach {
		t = 1
	}
	return ls.search(l, first, t, min(limit, l.kink))
}

// search is Newton's method on φ′ from t, within a bracket. It is led by slopes, and so
// still works when the decrease is lost in the rounding of f.
func (ls *lineSearch) search(l line, first probe, t, limit float64) float64 {
	if !(first.slope < 0) {
		return 0
	}
	ceiling := first.value + valueNoise*math.Abs(first.value)
	lo, hi := first, probe{t: math.Inf(1)}
	for range maxProbes {
		t = min(t, limit)
		p := ls.try(l, t)
		flat := math.Abs(p.slope) <= -flatSlope*first.slope || p.slope < 0 && t == limit
		switch descends := p.value <= ceiling; {
		case descends && flat, t == l.kink && p.value < first.value:
			return ls.accept(l, p)
		case descends && p.slope < 0:
			lo = p
		default:
			hi = p
		}
		t = nextProbe(lo, hi, p)
	}
	return ls.accept(l, ls.try(l, lo.t))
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
func (ls *lineSearch) try(l line, t float64) probe {
	d := ls.at.a.Cols()
	ls.at.a.Team().AddScaled(ls.trial[d:], ls.at.center[d:], t, l.direction[d:])
	ls.at.derivs.Product = nil
	return ls.probe(l, t, ls.at.loss.Eval(&ls.at.derivs, ls.trial[d:]))
}

// accept makes the last trial point the centre.
func (ls *lineSearch) accept(l line, p probe) float64 {
	x, _ := ls.at.split(ls.trial)
	ls.at.a.Team().AddScaled(x, ls.at.center, p.t, l.direction)
	ls.at.penalty.Snap(x, ls.at.center)
	ls.at.center, ls.trial = ls.trial, ls.at.center
	ls.at.value = p.value
	ls.at.penaltyValue = l.penaltyAt(p.t)
	ls.at.differentiated = false
	ls.at.lossValue = p.value - ls.at.penaltyValue
	if ls.at.penaltyValue < l.penalty.value/2 { // The parabola's terms have cancelled, so its value is not accurate.
		ls.at.evaluate()
	}
	return p.t
}

// probe differentiates φ at the point whose loss and derivatives the iterate holds.
func (ls *lineSearch) probe(l line, t, loss float64) probe {
	_, as := ls.at.split(l.direction)
	var product []float64
	if ls.at.derivs.Product != nil {
		product = ls.at.hessianProduct(as, 0)
	}
	sums := ls.at.a.Rows().Sums(func(b rows.Block) rows.Sums {
		v := b.Of(as)
		if product != nil {
			return rows.Sums{vec.Dot(v, b.Of(ls.at.derivs.Gradient)), vec.Dot(v, b.Of(product))}
		}
		return rows.Sums{vec.Dot(v, b.Of(ls.at.derivs.Gradient)), vec.Dot3(v, b.Of(ls.at.derivs.Diagonal), v)}
	})
	return probe{t, loss + l.penaltyAt(t), sums[0] + l.penalty.slope + t*l.penalty.curvature, sums[1] + l.penalty.curvature}
}
