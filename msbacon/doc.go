// Package msbacon is the Monteiro-Svaiter loop of Carmon, Jambulapati, Jiang, Jin,
// Lee, Sidford and Tian, "Acceleration with a Ball Optimization Oracle" (2020).
//
// [Minimize] runs it on f(x) = g(Ax) + ridge under a [Schedule]. It never decides
// that it has converged: the caller sees every iterate and ends the run. Package
// problems does so with a duality gap, and is what most programs want.
//
// [Accelerate] and [Iterate] run the paper's Algorithms 1, 2 and 7 over any
// [BallOracle], for a function of any form.
package msbacon
