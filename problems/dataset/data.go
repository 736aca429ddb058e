package dataset

import (
	"fmt"
	"strconv"

	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// Format is the format of a file.
type Format int

// The formats that [Read] recognises.
const (
	LIBSVM Format = iota + 1
	MatrixMarket
	CSV // with any separator
	NPY
	NPZ
	Parquet
)

// String returns the format's usual name.
func (f Format) String() string {
	switch f {
	case LIBSVM:
		return "LIBSVM"
	case MatrixMarket:
		return "Matrix Market"
	case CSV:
		return "CSV"
	case NPY:
		return "NumPy array"
	case NPZ:
		return "SciPy sparse matrix"
	case Parquet:
		return "Parquet"
	}
	return fmt.Sprintf("Format(%d)", int(f))
}

// Data is a matrix, and its targets if the file has them.
type Data struct {
	X      *sparse.Matrix
	Y      []float64 // one for each row; nil for a bare matrix
	Format Format

	// FirstRow is the number of rows that the processes of lower rank hold. It is 0
	// without [Options.Comm].
	FirstRow int

	// IndexBase, 0 or 1, is where the file starts counting its columns.
	IndexBase int

	// Indices is nil if column j of X has the index j + IndexBase in the file.
	// Where the indices are too large for that, as hashed features are, X has only
	// the columns that occur, and Indices holds the file's index of each, ascending.
	Indices []uint64
	// Width is 0 but in the result of [Data.WithoutEmptyColumns], where it is the number of columns that there were.
	Width int

	// Columns is nil unless the file is a table. X has one column for each numeric
	// column, and one for each category of the others, in this order.
	Columns []Column
	Target  string      // the name of the column that Y came from
	Labels  []string    // the target's values, ascending, if they are text; Y then indexes them
	Aside   [][]float64 // the columns that Options.Aside names
	Dropped int         // the rows that Options.DropMissing dropped
	Unseen  int         // the cells whose category is not in Options.Schema

	// Codes is nil unless Y holds numbers of which some are written as identifiers: with a leading zero, as 007 is, or
	// with more digits than a float64 keeps. Then it has the text of each such row's target, and "" for the other rows.
	// In a file of targets alone, a last zero as in 3.10 counts too. Package estimator takes its classes from that text.
	Codes []string

	// AsideNames is Options.Aside: the name by which each of Aside was asked for.
	AsideNames []string

	// Groups has a number for each row, which is the same where the cells of Options.Groups are.
	Groups []float64

	// RowLabels says that a CSV file has unnamed columns that label its rows, as R and pandas write them, which were left out.
	RowLabels bool
	// Warnings lists the signs that the file may have been misread, or is not what was meant.
	Warnings []string

	// Empty names the files that were passed over, among others, for having no rows.
	Empty []string

	// How the file was written; of several files, the first.
	Compression string // such as "gzip"; empty if none
	Encoding    string // such as "UTF-8"; empty for a binary format
	// Separator and Decimal are those of a CSV file.
	Separator, Decimal rune
	// HasHeader says that a CSV file names its columns.
	HasHeader bool

	// doubts become Warnings once the file's name is known.
	doubts []text.Error
	// parts is nil unless there are several files.
	parts []part
	file  string
	// line gives the line of a row, and is nil if rows have no lines.
	line func(row int) int
	// lines counts the lines of a LIBSVM text, with or without a row.
	lines int
}

func (d *Data) rows() int {
	n, _ := d.X.Dims()
	return n
}

// part is the rows that one of several files gave.
type part struct {
	rows int
	// origin holds only the name of the file and its lines.
	origin *Data
}

// Column is a column of a table.
type Column struct {
	Name       string   // its number, from 1, if the table has no header
	Categories []string // nil for a numeric column; otherwise ascending, as strings
	// Dates is empty unless the column is read as days since 1970-01-01 UTC. Then it is "dmy" or "mdy" if the
	// day or the month comes first in a date such as 01/02/2024, and else "ymd".
	Dates string
	// Filled says that a missing value stands for Mean, or in a column of text for the category "(missing)".
	Filled bool
	Mean   float64
	// MissingOf, if not empty, makes this an indicator: 1 where the column of that name has a missing value.
	MissingOf string
	// Decimal is the decimal mark, "." or ",", of a numeric column that was read from text and showed one. It decides
	// what a number such as 12.500 means in new rows that do not show their own.
	Decimal string
	// Currency is the one that its amounts were in, if they named one. New amounts in another are refused.
	Currency string
	// Match says which other spellings of a number stand for a category. With "text", only 3003.0 stands for 3003.
	// With "number", any spelling of the same value does. If it is empty, a number is looked for in its shortest form.
	Match string
	// Unit is "days" if the numbers were durations, and is otherwise empty. Only such a column takes the durations
	// of new rows as days; any other takes the integers that their file stores.
	Unit string
}

// Index returns the index that a column of X has in the file.
func (d *Data) Index(col int) uint64 {
	if d.Indices != nil {
		return d.Indices[col]
	}
	return uint64(col) + uint64(d.IndexBase)
}

// ColumnName returns what the file calls a column of X: a table's column, such as "age", or
// one of its categories, such as "region=north", and otherwise the column's [Data.Index].
// It takes time in proportion to the number of a table's columns.
func (d *Data) ColumnName(col int) string {
	first := 0
	for _, c := range d.Columns {
		switch end := first + cell.Width(c.Categories); {
		case col >= end:
			first = end
		case c.Categories == nil:
			return c.Name
		default:
			return c.Name + "=" + c.Categories[col-first]
		}
	}
	return strconv.FormatUint(d.Index(col), 10)
}

// Position returns the file and the line, counted from 1, that a row of X came
// from. The line is 0 if it is unknown, as in a Matrix Market file.
func (d *Data) Position(row int) (file string, line int) {
	for _, p := range d.parts {
		if row < p.rows {
			return p.origin.Position(row)
		}
		row -= p.rows
	}
	if d.line == nil {
		return d.file, 0
	}
	return d.file, d.line(row)
}

// Error is a fault in a file, or a failure to read it.
type Error struct {
	File string
	Line int // counted from 1; 0 if the fault lies in no single line
	Err  error
}

// Error returns "file:line: cause", or "file: cause" if there is no line.
func (e *Error) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %v", e.File, e.Err)
	}
	return fmt.Sprintf("%s:%d: %v", e.File, e.Line, e.Err)
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }
