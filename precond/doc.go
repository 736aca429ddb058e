// Package precond preconditions the systems Aᵀ diag(w) A + diag(ridge).
//
// A [Preconditioner] follows one matrix A through a sequence of weights. It is
// updated, which may fail, and then applied. Told how many CG steps a solve took, it
// compares their cost with that of refactoring or of a stronger kind. Costs are operation
// counts, never timings, so runs repeat. Every [Kind] tolerates a rank-deficient A.
package precond
