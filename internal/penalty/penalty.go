// Package penalty holds the part of an objective that acts on the coefficients one by one.
// The solver and the certificate know a penalty only through this package.
package penalty

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// Separable is h(x) = Σ Lassoⱼ|xⱼ| + ½ Σ Ridgeⱼxⱼ². Each slice has a weight for every
// coefficient, or is nil if its term is absent. The zero value is no penalty.
type Separable struct{ Lasso, Ridge, Lower, Upper []float64 }

// Interval returns the bounds on coefficient j.
func (h Separable) Interval(j int) (lo, hi float64) {
	lo, hi = math.Inf(-1), math.Inf(1)
	if h.Lower != nil {
		lo = h.Lower[j]
	}
	if h.Upper != nil {
		hi = h.Upper[j]
	}
	return lo, hi
}

// Absent reports whether h is 0.
func (h Separable) Absent() bool { return h.Lasso == nil && h.Ridge == nil }

// Smooth reports whether h is differentiable, and so at most a ridge.
func (h Separable) Smooth() bool { return h.Lasso == nil }

// SmoothAt reports whether h is differentiable in coefficient j.
func (h Separable) SmoothAt(j int) bool { return h.Lasso == nil || h.Lasso[j] == 0 }

// RidgeOf returns the ridge on coefficient j.
func (h Separable) RidgeOf(j int) float64 {
	if h.Ridge == nil {
		return 0
	}
	return h.Ridge[j]
}

// Free reports whether h does not depend on coefficient j.
func (h Separable) Free(j int) bool { return h.SmoothAt(j) && h.RidgeOf(j) == 0 }

// Map returns the penalty whose slices are f of this one's, as for a subset of the columns.
func (h Separable) Map(f func([]float64) []float64) Separable {
	for _, weights := range []*[]float64{&h.Lasso, &h.Ridge} {
		if *weights != nil {
			*weights = f(*weights)
		}
	}
	return h
}

// Value returns h(x).
func (h Separable) Value(x []float64) float64 { return vec.Dot3(h.Ridge, x, x)/2 + h.LassoValue(x) }

// LassoValue returns the lasso's term of h(x).
func (h Separable) LassoValue(x []float64) (sum float64) {
	for j, weight := range h.Lasso {
		sum += weight * math.Abs(x[j])
	}
	return sum
}

// Derivative returns that of h in coefficient j, at an x where there is one.
func (h Separable) Derivative(j int, x float64) float64 {
	if h.SmoothAt(j) {
		return h.RidgeOf(j) * x
	}
	return h.RidgeOf(j)*x + math.Copysign(h.Lasso[j], x)
}

// Subgradient returns the subgradient of least magnitude in coefficient j, which is at x,
// given the derivative g of the loss and the ridge. It is 0 exactly at a coordinate-wise minimum.
func (h Separable) Subgradient(j int, x, g float64) float64 {
	switch weight := h.Lasso[j]; {
	case x != 0:
		return g + math.Copysign(weight, x)
	case math.Abs(g) > weight:
		return g - math.Copysign(weight, g)
	}
	return 0
}

// Violation returns the largest entry of a subgradient, relative to its lasso weight.
func (h Separable) Violation(g []float64) (worst float64) {
	for j, weight := range h.Lasso {
		if weight > 0 && math.Abs(g[j]) > worst*weight {
			worst = math.Abs(g[j]) / weight
		}
	}
	return worst
}

// Along returns the slope of the lasso's term from x along s, and the first t > 0 at which an
// entry of x + ts reaches 0 and so changes that slope.
func (h Separable) Along(x, s []float64) (slope, kink float64) {
	kink = math.Inf(1)
	for j, weight := range h.Lasso {
		if weight > 0 && x[j]*s[j] < 0 {
			slope, kink = slope-weight*math.Abs(s[j]), min(kink, -x[j]/s[j])
		} else {
			slope += weight * math.Abs(s[j])
		}
	}
	return slope, kink
}

// Snap makes exact the zeros that x, reached by a step from the point from, has to rounding.
func (h Separable) Snap(x, from []float64) {
	for j, weight := range h.Lasso {
		if weight > 0 && math.Abs(x[j]) <= 4*vec.Eps*math.Abs(from[j]) {
			x[j] = 0
		}
	}
}

// Conjugate returns an upper bound on h*(e) = Σ soft(eⱼ, Lassoⱼ)²/(2·Ridgeⱼ), summed over the
// coefficients that have a ridge. The conjugate of the others is 0 or +∞: see Shrinkage and Free.
func (h Separable) Conjugate(e []float64) (sum float64) {
	for j, weight := range h.Ridge {
		excess := math.Abs(e[j])
		if h.Lasso != nil {
			excess -= h.Lasso[j]
		}
		if weight > 0 && excess > 0 {
			sum += excess * excess / weight
		}
	}
	return sum / 2 * (1 + float64(len(e))*vec.Eps)
}

// Shrinkage returns the greatest factor, up to 1, that brings e within the lasso's box.
func (h Separable) Shrinkage(e []float64) float64 {
	factor := 1.0
	for j, weight := range h.Lasso {
		if weight > 0 && factor*math.Abs(e[j]) > weight {
			factor = weight / math.Abs(e[j])
		}
	}
	return factor
}
