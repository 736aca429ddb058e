package penalty

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// In the dual problem the penalty's term is Σ φⱼ(eⱼ) for e = Aᵀu, where φⱼ(e) = −hⱼ*(−e) is the least
// of ex + hⱼ(x). Each φⱼ is concave. Without a ridge it is −∞ once |e| exceeds the lasso weight on a
// side that has no bound.

// An Enclosure is a vector that is known to within a radius, entry by entry.
type Enclosure struct {
	Mid, Radius []float64
	// Skip lists the entries that do not count, in ascending order.
	Skip []int32
}

// each visits the entries that count.
func (e Enclosure) each(visit func(from, to int)) {
	from := 0
	for _, j := range e.Skip {
		visit(from, int(j))
		from = int(j) + 1
	}
	visit(from, len(e.Mid))
}

// Dual returns a lower bound on Σ φⱼ(t·eⱼ) for every e in the enclosure, and t > 0.
func (h Separable) Dual(e Enclosure, t float64) float64 {
	var sum, size float64
	bounded := h.Bounded()
	e.each(func(from, to int) {
		mid, radii := e.Mid[:to], e.Radius[:to]
		for j := from; j < to; j++ {
			if !bounded {
				if excess := t*(math.Abs(mid[j])*(1+4*vec.Eps)+radii[j]) - h.LassoOf(j); !(excess <= 0) {
					term := excess * excess / (2 * h.RidgeOf(j))
					sum -= term
					size += term
				}
				continue
			}
			radius := radii[j] + 2*vec.Eps*math.Abs(mid[j])
			low, lowSize := h.least(j, t*(e.Mid[j]-radius))
			high, highSize := h.least(j, t*(e.Mid[j]+radius))
			sum += min(low, high)
			size += max(lowSize, highSize)
		}
	})
	return sum - float64(len(e.Mid)+16)*vec.Eps*size
}

// least returns φⱼ(e), and the size of its terms.
func (h *Separable) least(j int, e float64) (value, size float64) {
	var x float64
	lasso, ridge := h.LassoOf(j), h.RidgeOf(j)
	if excess := math.Abs(e) - lasso; excess > 0 {
		x = -math.Copysign(excess/ridge, e)
	}
	lo, hi := h.Interval(j)
	x = min(max(x, lo), hi)
	if math.IsInf(x, 0) || math.IsNaN(e) {
		return negativeInfinity, 0
	}
	penalty := lasso*math.Abs(x) + ridge*x*x/2
	return e*x + penalty, math.Abs(e*x) + penalty
}

// Shrinkage returns the greatest t ≤ 1 for which no |t·eⱼ| exceeds a lasso weight on a side to
// which xⱼ is free to move. A nil x is at every finite bound. That makes every φⱼ with a lasso finite.
func (h Separable) Shrinkage(e Enclosure, x []float64) float64 {
	t := 1.0
	if h.Lasso == nil {
		return t
	}
	e.each(func(from, to int) {
		for j := from; j < to; j++ {
			weight, size := h.Lasso[j], (math.Abs(e.Mid[j])+e.Radius[j])*(1+8*vec.Eps)
			if weight == 0 || t*size <= weight {
				continue
			}
			lo, hi := h.Interval(j)
			down, up := lo == negativeInfinity || x != nil && x[j] > lo, hi == infinity || x != nil && x[j] < hi
			if e.Mid[j] > -e.Radius[j] && down || e.Mid[j] < e.Radius[j] && up {
				t = weight / size
			}
		}
	})
	return t
}

// Open reports whether φⱼ is −∞ somewhere within radius of e, however e is scaled.
func (h *Separable) Open(j int, e, radius float64) bool {
	lo, hi := h.Interval(j)
	return h.LassoOf(j) == 0 && h.RidgeOf(j) == 0 && (lo == negativeInfinity && e > -radius || hi == infinity && e < radius) && (e != 0 || radius != 0)
}
