// Package reference evaluates and minimises the objectives of package problems in math/big, on
// the float64 data exactly as given. Tests judge the solver by it.
//
// The value at any point is an upper bound on the optimum. So a verdict rests on [Problem.At]
// alone, and a fault in [Problem.Minimize] can hide a false lower bound, but not invent one.
package reference
