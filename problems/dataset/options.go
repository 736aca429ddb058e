package dataset

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/csv"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
)

// Header says whether a CSV file names its columns.
type Header int

// The choices of [Options.Header].
const (
	HeaderAuto Header = iota // decide by content, and refuse if in doubt
	HeaderYes
	HeaderNo
)

// Communicator joins several processes. It has the methods and the rules of
// problems.Communicator, so one value serves for both.
type Communicator interface {
	Rank() int
	Size() int
	Sum(x []float64)
	Max(x []float64)
}

// Options adjusts reading. The zero value and nil select the defaults.
//
// A column of a table is given by its name or, if no column has that name, by its
// number, counted from 1. Errors call an option by the command's flag for it, as
// --drop-missing for DropMissing.
type Options struct {
	// Threads is the most threads to use; by default, all that the process may use.
	// The result does not depend on it.
	Threads int

	// Format is by default recognised by content.
	Format Format

	// Target is the column that becomes Y. A table needs one, unless NoTarget or
	// Schema is set.
	Target   string
	NoTarget bool

	Columns     []string // the columns of X, in the file's order; by default, all others
	Drop        []string // columns to leave out of X
	Categorical []string // columns to encode as categories even if they hold numbers
	Dates       []string // columns of dates or times, to read as days since 1970-01-01 UTC
	Aside       []string // numeric columns, such as weights, to return in Data.Aside and not in X

	// Groups is a column of any kind, to return in Data.Groups and not in X.
	Groups string
	// Fallbacks gives the value in every row of a column of Aside, if no column of the table has that name.
	Fallbacks map[string]float64

	// DropMissing drops the rows that have a missing value, or a word in a numeric
	// column. By default they are errors.
	DropMissing bool

	// FillMissing keeps the rows that have a missing value in X. A number becomes the mean of its column, which
	// gains an indicator, and text the category "(missing)". With a Schema, its columns decide that.
	FillMissing bool

	// DateOrder is "dmy" if the day comes first in a date such as 01/02/2024, and "mdy" if the month does. By default
	// the dates have to show it.
	DateOrder string

	// Schema, the Columns of an earlier read, makes X have exactly those columns,
	// matched by name, and those categories. The target may then be absent.
	Schema []Column

	// RawDurations reads Parquet's durations as the integers that the file stores, and not as days. A model with
	// the field of that name needs it.
	RawDurations bool

	// These describe CSV, and are by default recognised by content. A space as the
	// Separator stands for any run of spaces. Decimal is '.' or ','.
	Header             Header
	Separator, Decimal rune

	// Encoding names the encoding of text as the web does, such as "shift_jis".
	// By default it is Unicode or Windows-1252.
	Encoding string

	// Infinite lets [ReadVector] take inf and -inf, as a vector of bounds needs, in text, a NumPy
	// array or a Matrix Market array. A matrix never holds them.
	Infinite bool

	// Comm, if not nil, has [Read] share the rows among processes, which all call it with
	// the same paths. Each gets its own run of rows, in order of rank and perhaps empty,
	// with the columns, labels and counts of the whole. If one fails, all return its error.
	Comm Communicator

	// Progress is called with the bytes read, as stored, and their total, which is
	// negative if unknown. It is never called concurrently, nor after reading ends.
	Progress func(done, total int64)

	vector         bool // the table is a file of one vector
	infiniteTarget bool // the target is a vector that Infinite applies to
	// partitions has an entry for each file that was found in a folder, and constants is that of the file at hand.
	partitions map[string][]table.Constant
	constants  []table.Constant
	textOnly   bool // a binary file is not to be opened
	// survey is what the CSV files show of their columns.
	survey csv.Survey
	codes  *table.Codes
}

// aside returns the columns that are read beside X. The groups are the last of them until the table is complete.
func (o *Options) aside() []string {
	if o.Groups == "" {
		return o.Aside
	}
	return append(slices.Clip(o.Aside), o.Groups)
}

// tableOptions returns the options that every tabular format shares.
func tableOptions(o *Options) table.Options {
	t := table.Options{
		Target: o.Target, NoTarget: o.NoTarget, DropMissing: o.DropMissing, InfiniteTarget: o.infiniteTarget,
		Columns: o.Columns, Drop: o.Drop, Categorical: o.Categorical, Aside: o.aside(), KeyLast: o.Groups != "",
		FillMissing: o.FillMissing, Dates: o.Dates, DateOrder: o.DateOrder, Constants: o.constants, Codes: o.codes,
		RawDurations: o.RawDurations, Vector: o.vector,
	}
	for _, name := range o.Aside {
		if v, ok := o.Fallbacks[name]; ok {
			t.Constants = append(slices.Clip(t.Constants), table.Constant{Field: table.Field{Name: name, Kind: table.Number}, Cell: table.Cell{Kind: table.Number, Value: v}})
		}
	}
	if o.Schema != nil {
		t.Schema = make([]table.Column, len(o.Schema))
		for k, c := range o.Schema {
			t.Schema[k] = table.Column(c)
		}
	}
	return t
}

func dialect(o *Options) csv.Dialect {
	d := csv.Dialect{Separator: o.Separator, Decimal: o.Decimal, Strict: o.Encoding != ""}
	if o.Header != HeaderAuto {
		d.Header = new(o.Header == HeaderYes)
	}
	return d
}

func fromTable(t *table.Table, f Format) *Data {
	d := &Data{
		X: t.X, Y: t.Y, Format: f, IndexBase: 1, Columns: make([]Column, len(t.Columns)),
		Target: t.Target, Labels: t.Labels, Aside: t.Aside, Dropped: t.Dropped, Unseen: t.Unseen, RowLabels: t.RowLabels, line: t.Line,
	}
	for k, c := range t.Columns {
		d.Columns[k] = Column(c)
	}
	return d
}
