// Package sparse provides the solver's matrix and its parallel products.
//
// A [Matrix] is validated once, when it is built, and never changes. It has 32-bit
// column indices and 64-bit row offsets, and stores no values when all are 1. Build
// one from CSR arrays with [New], from triplets with [FromTriplets], or from any
// gonum or james-bowman/sparse matrix with [From]. An [Operator] multiplies by it.
//
// # Building a matrix row by row
//
// A program that produces its own data adds each row to a [Builder], which writes it
// straight into the arrays of the finished matrix. The number of columns is needed only
// at the end. After [Builder.Grow] with the final size, the data is held once: 8 bytes
// a row and 12 an entry, or 4 an entry if all are 1.
package sparse
