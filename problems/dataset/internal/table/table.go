// Package table turns rows of named cells into a matrix and targets. It chooses the
// columns, encodes text as one column for each category, and deals with missing
// values and dates, so that every tabular format behaves alike.
//
// A reader calls [New] with its fields, [Builder.Add] for each row, [Builder.Seal] now and then, and
// [Builder.Join] on the chunks that come of that. Each of its threads has a [Builder.Fork].
package table

import (
	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/sparse"
)

const (
	// MaxColumns bounds what is kept for each column before any row is seen.
	MaxColumns = 1 << 20
	// MaxCategories bounds the dictionary of one column, at about 500 MiB.
	MaxCategories = 1 << 22
)

// These are the types of package cell, in which a reader gives its rows.
type (
	Kind   = cell.Kind
	Cell   = cell.Cell
	Column = cell.Column
)

// The kinds. A field is Number or Text, Date if its format says so, or Missing if it has no value.
const (
	Missing   = cell.Missing
	Number    = cell.Number
	Text      = cell.Text
	Malformed = cell.Malformed
	Dressed   = cell.Dressed
	Boolean   = cell.Boolean
	Date      = cell.Date
)

// Field describes a column of the file.
type Field struct {
	Name string // if empty, the column is named by its number
	Kind Kind
	// RowLabels says that it names the rows, and is left out unless an option asks for it.
	RowLabels bool
	// Currency is the one that its numbers may have.
	Currency string
	// Decimal is the decimal mark of its text, if that is known.
	Decimal string
	// DateOrder is the order that its dates show, if they show one.
	DateOrder string
	// Unit is that of its numbers, if the format gives one.
	Unit string
}

// Constant is a column that has one value in all the rows of a file.
type Constant struct {
	Field Field
	Cell  Cell
}

// Options has the meaning of the same fields of dataset.Options.
type Options struct {
	Target                                   string
	NoTarget, DropMissing, FillMissing       bool
	RawDurations                             bool
	Columns, Drop, Categorical, Dates, Aside []string
	DateOrder                                string
	Schema                                   []Column
	// Vector says that the file holds a value for each row of another file. The target is then the first column
	// that does not label the rows, and no row can be dropped.
	Vector bool
	// KeyLast reads the last of Aside as categories, and gives it a hash of each.
	KeyLast bool
	// InfiniteTarget lets the target hold infinities.
	InfiniteTarget bool
	// Codes, if not nil, keeps the spelling of the targets that are written as codes.
	Codes *Codes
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
	// RowLabels says that columns of row labels were left out.
	RowLabels bool
	Line      func(row int) int
}
