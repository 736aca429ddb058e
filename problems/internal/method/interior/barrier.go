package interior

import (
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// barrier is a separable penalty as part of a linear or quadratic program. A bound is one
// constraint, and a lasso term λ|xⱼ| is λt with the two constraints ±xⱼ ≤ t. Once t and the
// multipliers are eliminated, they add only a diagonal to the normal equations.
//
// Every process holds all of these constraints, and computes the same bits for them. A barrier
// for no penalty has none, and changes nothing.
type barrier struct {
	penalty penalty.Separable
	kinks   []int     // kinks lists the coefficients with a lasso term. The k-th has the constraints 2k and 2k + 1.
	bounds  []bound   // The constraints of the bounds follow those of the kinks.
	fixed   []int     // fixed lists the coefficients whose optimal value is known from the start.
	linear  []float64 // linear holds the slope of each lasso term whose kink is not strictly within the bounds.
	squares []float64 // squares holds the squared norm of each column.
	// leastLasso is the least weight of a kink, over the norm of its column.
	leastLasso float64

	pairs  complementarity
	active []bool // active marks the constraints that the last predictor took to be active.

	// The penalty's gradient after a step dx is gradient + hessian∘dx. Both are nil for no penalty.
	gradient, hessian []float64
}

// bound is the constraint sign·xⱼ ≤ sign·at.
type bound struct {
	j        int
	sign, at float64
}

// newBarrier returns the barrier of from's penalty, with a point x that is strictly within the bounds
// and its residual. The multipliers are set by [barrier.center].
func newBarrier(from Start) (b *barrier, x, r []float64) {
	h, a := from.Penalty, from.A
	b = &barrier{penalty: h, leastLasso: math.Inf(1)}
	x = slices.Clone(from.X)
	r = slices.Clone(from.Residual)
	if h.Absent() {
		return b, x, r
	}
	b.squares = a.ColumnNorms(nil).Squares
	b.linear = vec.New(len(x))
	b.gradient = vec.New(len(x))
	b.hessian = vec.New(len(x))
	longestDual := 2 * math.Sqrt(float64(a.Rows().Total)) // No entry of a dual vector exceeds 2.
	for j := range x {
		if !h.Free(j) {
			x[j] = b.add(j, x[j], from.Smoothing, longestDual)
		}
	}
	moved := vec.New(len(x))
	vec.AddScaled(moved, x, -1, from.X)
	a.Mul(r, moved)
	vec.AddScaled(r, r, 1, from.Residual)
	return b, x, r
}

// add adds the constraints of coefficient j. It returns x, moved off the bounds by what changes the
// residual by a vector of the given length, or less if the ridge would add more than that.
func (b *barrier) add(j int, x, length, longestDual float64) float64 {
	lo, hi := b.penalty.Interval(j)
	lasso, norm := b.penalty.LassoOf(j), math.Sqrt(b.squares[j])
	reach := min(length/norm, math.Sqrt(length/b.penalty.RidgeOf(j)))
	margin := min(max(reach, 4*vec.Eps*math.Abs(x)), hi/4-lo/4)
	inside := min(max(x, lo+margin), hi-margin)
	if lasso >= norm*longestDual || !(lo < inside && inside < hi) {
		b.fixed = append(b.fixed, j)
		return min(max(0, lo), hi)
	}
	switch {
	case lo >= 0:
		b.linear[j] = lasso
	case hi <= 0:
		b.linear[j] = -lasso
	case lasso > vec.Eps*vec.Eps*norm: // A weaker lasso is far below the rounding error of Aᵀu.
		b.kinks = append(b.kinks, j)
		b.leastLasso = min(b.leastLasso, lasso/norm)
	}
	if vec.Finite(lo) {
		b.bounds = append(b.bounds, bound{j, -1, lo})
	}
	if vec.Finite(hi) {
		b.bounds = append(b.bounds, bound{j, 1, hi})
	}
	return inside
}

// center sets the slacks at x, and the multipliers for which every product sᵢyᵢ is mu.
func (b *barrier) center(x []float64, mu float64) {
	var s []float64
	for _, j := range b.kinks {
		upper, lower := centeredSlacks(x[j], mu/b.penalty.Lasso[j])
		s = append(s, upper, lower)
	}
	for _, c := range b.bounds {
		s = append(s, c.sign*(c.at-x[c.j]))
	}
	y := vec.New(len(s))
	for k, slack := range s {
		y[k] = mu / slack
	}
	b.pairs = newComplementarity(rows.New(len(s), 1, comm.Alone{}), s, y)
	b.active = make([]bool, len(s))
}

// setScaling sets the hessian from the scaling of the pairs. The rows have the given weights.
func (b *barrier) setScaling(set *rows.Set, weights []float64) {
	d := b.pairs.d
	clear(b.hessian)
	copy(b.hessian, b.penalty.Ridge)
	for k, j := range b.kinks {
		b.hessian[j] += 4 * d[2*k] * (d[2*k+1] / (d[2*k] + d[2*k+1]))
	}
	for k, c := range b.bounds {
		b.hessian[c.j] += d[2*len(b.kinks)+k]
	}
	if b.fixed != nil {
		// A curvature that swamps the rows' takes a coefficient out of the system.
		dominant := set.MaxAbs(weights) / (vec.Eps * vec.Eps)
		for _, j := range b.fixed {
			b.hessian[j] = dominant * b.squares[j]
		}
	}
}

// setGradient sets the gradient at x from the targets of the pairs.
func (b *barrier) setGradient(x []float64) {
	d, q := b.pairs.d, b.pairs.q
	copy(b.gradient, b.linear)
	for j, ridge := range b.penalty.Ridge {
		b.gradient[j] += ridge * x[j]
	}
	for k, j := range b.kinks {
		upper, lower, lasso := d[2*k], d[2*k+1], b.penalty.Lasso[j]
		b.gradient[j] += (upper*(lasso-2*q[2*k+1]) - lower*(lasso-2*q[2*k])) / (upper + lower)
	}
	for k, c := range b.bounds {
		b.gradient[c.j] += c.sign * q[2*len(b.kinks)+k]
	}
	for _, j := range b.fixed {
		b.gradient[j] = 0
	}
}

// recoverSlacks sets the direction of the slacks from dx, and clears dx in the fixed coefficients. It
// keeps the two multipliers of each kink summing to its weight.
func (b *barrier) recoverSlacks(dx []float64, corrector bool) {
	d, q, ds := b.pairs.d, b.pairs.q, b.pairs.ds
	for _, j := range b.fixed {
		dx[j] = 0
	}
	for k, j := range b.kinks {
		upper, lower, excess := d[2*k], d[2*k+1], q[2*k]+q[2*k+1]-b.penalty.Lasso[j]
		ds[2*k] = (excess - 2*lower*dx[j]) / (upper + lower)
		ds[2*k+1] = (excess + 2*upper*dx[j]) / (upper + lower)
	}
	for k, c := range b.bounds {
		ds[2*len(b.kinks)+k] = -c.sign * dx[c.j]
	}
	if !corrector {
		// Tapia's indicator. Along the predictor ds/s + dy/y = −1, and near the optimum the first
		// term tends to −1 for an active constraint and to 0 for any other.
		for k, s := range b.pairs.s {
			b.active[k] = ds[k] < -s/2
		}
	}
}

// purified returns a copy of x, but for the coefficients that the indicators put on a kink or a bound.
func (b *barrier) purified(x []float64) []float64 {
	dst := slices.Clone(x)
	for k, c := range b.bounds {
		if b.active[2*len(b.kinks)+k] {
			dst[c.j] = c.at
		}
	}
	for k, j := range b.kinks {
		if b.active[2*k] && b.active[2*k+1] {
			dst[j] = 0
		}
	}
	b.penalty.Clamp(dst)
	return dst
}
