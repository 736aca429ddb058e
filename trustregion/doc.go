// Package trustregion minimises f(x) = g(Ax) + ½ Σ ridgeⱼxⱼ² within a ball.
//
// [Oracle.Step] is the fast, adaptive ball oracle, which also takes a lasso and bounds. [Ball] is
// the paper's, with a fixed radius and a proved accuracy.
//
// Balls are measured in the norm of M = AᵀA, plus a multiple of the ridge. All the
// work is in systems H + λM, with H the Hessian of f, which preconditioned CG
// solves without forming them. A search on the shift λ, each solve warm-started
// from the last, finds the step that fits the ball.
//
// # Lifted vectors
//
// A point or a direction is held as one slice: x followed by Ax. Any linear
// combination of such vectors is again one, so norms and line searches cost no
// sweep over the matrix.
package trustregion
