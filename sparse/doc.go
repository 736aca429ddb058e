// Package sparse provides the solver's matrix and its parallel products.
//
// A [Matrix] is validated once, when it is built, and never changes. It has 32-bit
// column indices and 64-bit row offsets, and stores no values when all are 1. Build
// one from CSR arrays with [New], from triplets with [FromTriplets], or from any
// gonum or james-bowman/sparse matrix with [From]. An [Operator] multiplies by it.
package sparse
