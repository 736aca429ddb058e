// Package table turns rows of named cells into a matrix and targets. It chooses the
// columns, encodes text as one column for each category, and deals with missing
// values and dates, so that every tabular format behaves alike.
//
// A reader calls [New] with its fields, [Builder.Add] for each row, [Builder.Seal] now and then, and
// [Builder.Join] on the chunks that come of that. Each of its threads has a [Builder.Fork].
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

// The kinds. A field is Number or Text, Date if its format says so, or Missing if its first value is to decide.
const (
	Missing Kind = iota
	Number
	Text
	Malformed // text that is meant as a number, such as 5%; its row is never dropped
	Dressed   // a number whose text is its name as a category, such as $1,200
	Boolean   // the number 0 or 1, whose text is false or true
	Date      // a number of days
)

// Field describes a column of the file.
type Field struct {
	Name string // if empty, the column is named by its number
	Kind Kind
	// RowLabels says that it names the rows, and is left out unless an option asks for it.
	RowLabels bool
	// Currency is the one that its numbers may have.
	Currency string
	// Sample, if not nil, returns its first cells, which may show the order of its dates.
	Sample func() []string
}

// Cell is one value. A Number that is NaN is missing.
type Cell struct {
	Kind     Kind
	Value    float64 // unless the kind is Missing, Text or Malformed
	Text     []byte  // as written; optional for a Number or a Date. It is not retained
	Currency []byte  // the part of Text, if it is Dressed, that names one
}

// Constant is a column that has one value in all the rows of a file.
type Constant struct {
	Field Field
	Cell  Cell
}

// Column is a column of the file that the matrix uses. Package dataset describes the fields, and has the same ones.
type Column struct {
	Name       string
	Categories []string
	Dates      string
	Filled     bool
	Mean       float64
	MissingOf  string
}

// Options has the meaning of the same fields of dataset.Options.
type Options struct {
	Target                                   string
	NoTarget, DropMissing, FillMissing       bool
	Columns, Drop, Categorical, Dates, Aside []string
	DateOrder                                string
	Schema                                   []Column
	// KeyLast reads the last of Aside as categories, and gives it a hash of each.
	KeyLast bool
	// InfiniteTarget lets the target hold infinities.
	InfiniteTarget bool
	// Constants follow the file's own fields, but for those whose names it has too.
	Constants []Constant
}

// Table is the result. With FillMissing and no Schema, a missing number is left 0 and every numeric column has an
// indicator, since the means are those of all the files.
type Table struct {
	X               *sparse.Matrix
	Y               []float64
	Columns         []Column
	Target          string
	Labels          []string
	Aside           [][]float64
	Dropped, Unseen int
	RowLabels       bool // were left out
	Line            func(row int) int
}
