// Package route names the optional routes of the solver, so that tests and the benchmark harness can switch each one off
// and measure what it buys. The switches travel in a context, which keeps them out of the public settings.
package route

import (
	"context"
	"strings"
)

// A Route is a set of optional parts of the solver. Without any of them a fit still ends with a true bound.
type Route uint64

// The routes of the Monteiro-Svaiter loop and its oracle.
const (
	// Momentum is the search between x and v. Without it the loop is Algorithm 7.
	Momentum Route = 1 << iota
	// Ball is the radius. Without it each step is Newton's, with a line search.
	Ball
	// WarmStarts is the reuse of CG's last solution in the search on λ.
	WarmStarts
	// NonlinearCG takes the steps of a multinomial fit while its quadratic model predicts badly.
	NonlinearCG
	// DroppedRows leaves the rows with almost no curvature out of CG's products.
	DroppedRows

	// Gram solves a proximal step on the Gram matrix of its working set.
	Gram
	// ByColumns solves it by coordinate descent on a copy of the matrix by columns.
	ByColumns
	// Screening bounds most of Aᵀu from earlier products.
	Screening
	// Secants gives the rows in which a proximal step's model has failed the curvature of their secants.
	Secants
	// CarriedOracle lets each fit of a path take over the last one's oracle.
	CarriedOracle

	// DualAscent starts a fit with a strong ridge.
	DualAscent
	// Moments follows a lasso path of squared loss on AᵀWA.
	Moments
	// SmoothedDeviations fits least deviations on a tall matrix by Newton's method.
	SmoothedDeviations
	// Minimax closes the gap of an ℓ∞ fit by interior-point steps.
	Minimax
	// Woodbury factors a wide interior-point system by its rows.
	Woodbury
	// Polishing takes a cheap fit on past its tolerance.
	Polishing

	// MergedRows makes one row of equal ones.
	MergedRows
	// RareColumns removes the columns that a lasso cannot use.
	RareColumns
	// ChangeOfBasis replaces nearly dependent columns before a fit.
	ChangeOfBasis
	// SecondBasis does so again after a stall.
	SecondBasis
	// Winsorizing moves the targets of outliers nearer.
	Winsorizing
	// Nudge moves a coefficient by a few units in its last place, so that a huge intercept rounds better.
	Nudge

	// Repacking moves the products to a dense copy of the dense columns.
	Repacking
	// Copies is every optional copy of the matrix.
	Copies
	// Entries is every look at an entry. Without it the solver has only the matrix's products.
	Entries

	end
)

// names has the name of each route, in the order above.
var names = [...]string{
	"momentum", "ball", "warm-starts", "nonlinear-cg", "dropped-rows",
	"gram", "by-columns", "screening", "secants", "carried-oracle",
	"dual-ascent", "moments", "smoothed-deviations", "minimax", "woodbury", "polishing",
	"merged-rows", "rare-columns", "change-of-basis", "second-basis", "winsorizing", "nudge",
	"repacking", "copies", "entries",
}

// All returns each single route.
func All() (routes []Route) {
	for r := Momentum; r < end; r <<= 1 {
		routes = append(routes, r)
	}
	return routes
}

// String returns the names of the routes in the set, joined by commas.
func (r Route) String() string {
	var listed []string
	for k, one := range All() {
		if r&one != 0 {
			listed = append(listed, names[k])
		}
	}
	return strings.Join(listed, ",")
}

type key struct{}

// Without returns a context in which the routes are switched off too.
func Without(ctx context.Context, r Route) context.Context {
	return context.WithValue(ctx, key{}, Off(ctx)|r)
}

// Off returns the routes that are switched off.
func Off(ctx context.Context) Route {
	off, _ := ctx.Value(key{}).(Route)
	return off
}

// On reports whether the route is in use.
func On(ctx context.Context, r Route) bool { return Off(ctx)&r == 0 }
