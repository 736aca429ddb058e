// Package penalty holds the part of an objective that acts on the coefficients one by one.
// The solver and the certificate know a penalty only through this package.
package penalty

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// Separable is h(x) = Σ Lassoⱼ|xⱼ| + ½ Σ Ridgeⱼxⱼ² for Lower ≤ x ≤ Upper, and +∞ outside those
// bounds. Each slice has an entry for every coefficient, or is nil if its term is absent. The
// zero value is no penalty.
type Separable struct{ Lasso, Ridge, Lower, Upper []float64 }

// Absent reports whether h is 0.
func (h Separable) Absent() bool { return h.Smooth() && h.Ridge == nil }

// Smooth reports whether h is differentiable, and so at most a ridge.
func (h Separable) Smooth() bool { return h.Lasso == nil && !h.Bounded() }

// Bounded reports whether there are bounds.
func (h Separable) Bounded() bool { return h.Lower != nil || h.Upper != nil }

// LassoOf returns the lasso weight of coefficient j.
func (h *Separable) LassoOf(j int) float64 { return entry(h.Lasso, j, 0) }

// RidgeOf returns the ridge on coefficient j.
func (h *Separable) RidgeOf(j int) float64 { return entry(h.Ridge, j, 0) }

// Interval returns the bounds on coefficient j.
func (h *Separable) Interval(j int) (lo, hi float64) {
	return entry(h.Lower, j, negativeInfinity), entry(h.Upper, j, infinity)
}

var infinity, negativeInfinity = math.Inf(1), math.Inf(-1)

func entry(v []float64, j int, absent float64) float64 {
	if v == nil {
		return absent
	}
	return v[j]
}

// SmoothAt reports whether h is differentiable everywhere in coefficient j.
func (h *Separable) SmoothAt(j int) bool {
	lo, hi := h.Interval(j)
	return h.LassoOf(j) == 0 && lo == negativeInfinity && hi == infinity
}

// Free reports whether h does not depend on coefficient j.
func (h *Separable) Free(j int) bool { return h.SmoothAt(j) && h.RidgeOf(j) == 0 }

// Map returns the penalty whose slices are f of this one's, as for a subset of the columns.
func (h Separable) Map(f func([]float64) []float64) Separable {
	for _, v := range []*[]float64{&h.Lasso, &h.Ridge, &h.Lower, &h.Upper} {
		if *v != nil {
			*v = f(*v)
		}
	}
	return h
}

// Value returns h(x), for an x within the bounds.
func (h Separable) Value(x []float64) float64 { return vec.Dot3(h.Ridge, x, x)/2 + h.LassoValue(x) }

// LassoValue returns the lasso's term of h(x).
func (h Separable) LassoValue(x []float64) (sum float64) {
	x = x[:len(h.Lasso)]
	for j, weight := range h.Lasso {
		if x[j] != 0 {
			sum += weight * math.Abs(x[j])
		}
	}
	return sum
}

// Clamp moves x to the nearest point within the bounds.
func (h Separable) Clamp(x []float64) {
	for j := range max(len(h.Lower), len(h.Upper)) {
		lo, hi := h.Interval(j)
		x[j] = min(max(x[j], lo), hi)
	}
}

// Recedes reports whether coefficient j can go on for ever in the given direction, with h staying as it is.
func (h *Separable) Recedes(j int, direction float64) bool {
	lo, hi := h.Interval(j)
	unbounded := direction > 0 && hi == infinity || direction < 0 && lo == negativeInfinity
	return unbounded && h.LassoOf(j) == 0 && h.RidgeOf(j) == 0
}

// Recession returns the nearest direction to v along which h stays as it is for ever.
func (h Separable) Recession(v []float64) []float64 {
	ray := vec.New(len(v))
	for j, t := range v {
		if h.Recedes(j, t) {
			ray[j] = t
		}
	}
	return ray
}

// Piece returns the interval around x on which h is smooth in coefficient j. It is the point x
// itself if that is a kink or a bound.
func (h *Separable) Piece(j int, x float64) (lo, hi float64) {
	lo, hi = h.Interval(j)
	switch {
	case x <= lo || x >= hi || x == 0 && h.LassoOf(j) > 0:
		return x, x
	case h.LassoOf(j) == 0:
		return lo, hi
	case x > 0:
		return max(lo, 0), hi
	}
	return lo, min(hi, 0)
}

// Differentiable reports whether h has a derivative in coefficient j at x. The coefficients that
// have one are the face.
func (h *Separable) Differentiable(j int, x float64) bool {
	lo, hi := h.Piece(j, x)
	return lo < hi
}

// Derivative returns the derivative of h in coefficient j, at an x where there is one.
func (h *Separable) Derivative(j int, x float64) float64 {
	return h.RidgeOf(j)*x + math.Copysign(h.LassoOf(j), x)
}

// Slopes returns the rates at which the objective changes as coefficient j leaves x downwards and
// upwards, given the derivative g of the loss and the ridge. At a bound one of them is +Inf.
func (h *Separable) Slopes(j int, x, g float64) (down, up float64) {
	weight := h.LassoOf(j)
	down = weight - g
	up = weight + g
	if x > 0 {
		down = -up
	} else if x < 0 {
		up = -down
	}
	lo, hi := h.Interval(j)
	if x <= lo {
		down = infinity
	}
	if x >= hi {
		up = infinity
	}
	return down, up
}

// Subgradient returns the subgradient of least magnitude in coefficient j, which is at x,
// given the derivative g of the loss and the ridge. It is 0 exactly at a coordinate-wise minimum.
func (h *Separable) Subgradient(j int, x, g float64) float64 {
	switch down, up := h.Slopes(j, x, g); {
	case up < 0:
		return up
	case down < 0:
		return -down
	}
	return 0
}

// Prox returns the t within the bounds of coefficient j that minimises
// g(t − x) + (c/2)(t − x)² + Lassoⱼ|t|, for c > 0.
func (h *Separable) Prox(j int, x, g, c float64) (t float64) {
	switch weight := h.LassoOf(j); {
	case g+weight < c*x:
		t = x - (g+weight)/c
	case g-weight > c*x:
		t = x - (g-weight)/c
	}
	if lo, hi := h.Interval(j); t < lo {
		return lo
	} else if t > hi {
		return hi
	}
	return t
}

// Along returns the slope of the lasso's term from x along s, and the first t at which an entry
// of x + ts reaches a kink or a bound.
func (h Separable) Along(x, s []float64) (slope, kink float64) {
	kink = infinity
	for j := range max(len(h.Lasso), len(h.Lower), len(h.Upper)) {
		weight := h.LassoOf(j)
		if weight > 0 && x[j]*s[j] < 0 {
			slope -= weight * math.Abs(s[j])
			kink = min(kink, -x[j]/s[j])
		} else {
			slope += weight * math.Abs(s[j])
		}
		if lo, hi := h.Interval(j); s[j] > 0 {
			kink = min(kink, (hi-x[j])/s[j])
		} else if s[j] < 0 {
			kink = min(kink, (lo-x[j])/s[j])
		}
	}
	return slope, kink
}

// Snap puts exactly on a kink or a bound each entry of x that a step from the point from has
// brought there to within rounding.
func (h Separable) Snap(x, from []float64) {
	for j := range max(len(h.Lasso), len(h.Lower), len(h.Upper)) {
		if x[j] == from[j] {
			continue
		}
		near := 4 * vec.Eps * max(math.Abs(from[j]), math.Abs(x[j]))
		switch lo, hi := h.Interval(j); {
		case x[j]-lo <= near:
			x[j] = lo
		case hi-x[j] <= near:
			x[j] = hi
		case h.LassoOf(j) > 0 && math.Abs(x[j]) <= near:
			x[j] = 0
		}
	}
}
