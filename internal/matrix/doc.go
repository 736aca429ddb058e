// Package matrix holds the matrix as the solver sees it: this process's rows, an implicit column of ones for the
// intercept, and parallel products.
//
// It has two levels. Every [Matrix] has products, which its storage makes. One whose entries are known also has a
// [Reader], and the algorithms that need entries are written against that. The entries of an [Operator] are hidden,
// so each such algorithm has a way on with products alone, or says that it does not apply.
//
// A matrix that is derived from another, by scaling its rows or picking its columns, is a view of it. A view is copied
// if the [Policy] has room for that. Otherwise it stays a view, with the same entries and slower products.
package matrix
