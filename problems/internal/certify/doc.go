// Package certify proves lower bounds on the minimum of a form, and alone decides that a fit has converged.
//
// By weak duality, −g*(u) − h*(−Aᵀu) is such a bound for every vector u. It is finite only if Aᵀu is 0 in the
// columns that have no penalty, which floating point can meet only to rounding. So a bound is made in two steps.
//
// [Certificate.Submit] takes a candidate for u from anywhere. It tests that Aᵀu is at rounding level in those columns,
// which gives a conditional bound. [Certificate.Judge] then charges that bound for what is left of Aᵀu and for every other
// rounding error, which gives a verified one, and compares it with the objective.
//
// The package trusts no method, and imports none. docs/proof.md lists what it does trust.
package certify
