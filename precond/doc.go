// Package precond preconditions the systems Aᵀ diag(w) A + diag(ridge).
//
// A [Preconditioner] follows one matrix A through a sequence of weights. It is
// updated, which may fail, and then applied. Told how many CG steps it cost, it
// weighs them against the price of a fresh or stronger factor. Costs are counted,
// never timed, so runs repeat. Every [Kind] tolerates a rank-deficient A.
package precond
