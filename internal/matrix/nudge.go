package matrix

import (
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/vec/exact"
)

// maxNudge is the most units in the last place by which a coefficient is moved.
const maxNudge = 4096

// Nudge moves one coefficient of output c by some units in its last place, if that lets the user's
// intercept be rounded with less harm to the scores. Beside a column far from 0, such as a time, the
// intercept is huge and its rounding shifts every score, while the move is hardly felt.
//
// x is the solver's point for the matrix m, and the unrounded intercept is returned with the
// change made. Only coefficients that movable allows are considered.
func (b *Basis) Nudge(m *Matrix, x []float64, outputs, c int, intercept exact.Expansion, movable func(k int) bool) exact.Expansion {
	// A unit in the last place of coefficient k changes the intercept by step, and the scores by cost
	// in root mean square. A good column has a large step, and a small cost for it.
	best, step, cost, unit := -1, 0.0, 1.0, 0.0
	for k, shift := range b.Shift {
		if v := x[k*outputs+c]; shift != 0 && v != 0 && movable(k) {
			ulp := math.Nextafter(math.Abs(v), math.Inf(1)) - math.Abs(v)
			s, spread := ulp*b.Mean(k), ulp*math.Sqrt(m.ColumnNorms(nil).Squares[k]/float64(m.rows.Total))
			if s*s/spread > step*step/cost {
				best = k
				step = s
				cost = spread
				unit = ulp
			}
		}
	}
	if best < 0 {
		return intercept
	}
	high := intercept.Float()
	low := slices.Clone(intercept).Add(-high).Float()
	least, moves := math.Abs(low), 0.0
	for n := 1.0; n <= maxNudge && n*cost < least; n++ {
		for _, n := range [...]float64{n, -n} {
			_, err := exact.TwoSum(high, low-n*step)
			if harm := math.Hypot(err, n*cost); harm < least {
				least, moves = harm, n
			}
		}
	}
	at := best*outputs + c
	moved := x[at] + moves*unit
	intercept = intercept.AddProduct(x[at]-moved, b.Mean(best))
	x[at] = moved
	return intercept
}
