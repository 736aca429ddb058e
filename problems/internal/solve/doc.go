// Package solve runs a fit, from the user's matrix to a result in the user's terms.
//
// A [Workspace] is the matrix in the solver's form, and a [Path] is a sequence of fits in it. Each fit poses a form.
// plan.go has every trigger: it chooses the reformulations and the methods for that form. attempt.go has the one loop that
// all methods report to, which keeps the incumbent, decides when to try a proof, and tells a stall. result.go turns the
// outcome into a [Result].
package solve
