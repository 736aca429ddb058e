// Package krylov solves symmetric positive semidefinite systems Hx = b by
// preconditioned conjugate gradients, given only products with H.
//
// [CG] holds the workspace, so that repeated solves allocate nothing. A solve may
// start warm, and may stop on the residual or on the quadratic model that a
// truncated Newton method minimises.
package krylov
