// Package table turns rows of named cells into a matrix and targets. It chooses the
// columns, encodes text as one column for each category, and deals with missing
// values, so that every tabular format behaves alike.
//
// A reader calls [New] with its fields, [Builder.Add] for each row, and [Builder.Finish].
package table

import "github.com/msbacon/msbacon-sparse/sparse"

const (
	// MaxColumns bounds what is kept for each column before any row is seen.
	MaxColumns = 1 << 20
	// MaxCategories bounds the dictionary of one column, at about 500 MiB.
	MaxCategories = 1 << 22
)

// Kind is what a cell, or a field as a whole, holds.
type Kind uint8

// The kinds. A field is Number or Text, or Missing if its first value is to decide.
const (
	Missing Kind = iota
	Number
	Text
	Malformed // text that is meant as a number, such as 5%; its row is never dropped
)

// Field describes a column of the file.
type Field struct {
	Name string // if empty, the column is named by its number
	Kind Kind
}

// Cell is one value. A Number that is NaN is missing.
type Cell struct {
	Kind  Kind
	Value float64 // of a Number
	Text  []byte  // as written; optional unless the kind is Text. It is not retained
}

// Column is a column of the file that the matrix uses.
type Column struct {
	Name       string
	Categories []string // nil for numbers; otherwise ascending
}

// Options has the meaning of the same fields of dataset.Options.
type Options struct {
	Target                            string
	NoTarget, DropMissing             bool
	Columns, Drop, Categorical, Aside []string
	Schema                            []Column
	// InfiniteTarget lets the target hold infinities.
	InfiniteTarget bool
}

// Table is the result.
type Table struct {
	X               *sparse.Matrix
	Y               []float64
	Columns         []Column
	Target          string
	Labels          []string
	Aside           [][]float64
	Dropped, Unseen int
	Line            func(row int) int
}
