// Package certify proves lower bounds on the minimum of g(Ax) + h(x).
//
// By weak duality, −g*(u) − h*(−Aᵀu) is such a bound for every vector u. The work is in making a
// u for which both terms are finite from the one that a method suggests, and in allowing for
// rounding. No other package can raise a [Bound], so a fault elsewhere can cost time but
// cannot make a false one.
package certify

import "github.com/msbacon/msbacon-sparse/internal/vec"

// Bound is the best lower bound that has been proved, with the dual vector that proves it.
// The zero value is the bound 0, which holds because no loss or penalty is negative.
type Bound struct {
	value float64
	u     []float64
}

// Value returns the bound.
func (b *Bound) Value() float64 { return b.value }

// Dual returns the vector that proves the bound, or nil for the bound 0.
func (b *Bound) Dual() []float64 { return b.u }

// Reconcile lowers a bound that exceeds the objective at some point. One of the two is then
// off by rounding of at least that much, so the bound is put as far below.
func (b *Bound) Reconcile(objective float64) {
	if b.value > objective {
		b.value = max(0, 2*objective-b.value)
	}
}

// raise keeps the dual feasible u if its value is the best so far.
func (b *Bound) raise(u []float64, value float64) {
	if value > b.value && vec.Finite(value) {
		b.value, b.u = value, append(b.u[:0], u...)
	}
}
