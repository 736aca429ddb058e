package dataset

import (
	"fmt"

	"github.com/msbacon/msbacon-sparse/sparse"
)

// Format is the format of a file.
type Format int

// The formats that [Read] recognises.
const (
	LIBSVM Format = iota + 1
	MatrixMarket
)

// String returns the format's usual name.
func (f Format) String() string {
	switch f {
	case LIBSVM:
		return "LIBSVM"
	case MatrixMarket:
		return "Matrix Market"
	}
	return fmt.Sprintf("Format(%d)", int(f))
}

// Data is a matrix, and its targets if the file has them.
type Data struct {
	X      *sparse.Matrix
	Y      []float64 // one for each row; nil for a bare matrix
	Format Format

	// IndexBase, 0 or 1, is where the file starts counting its columns.
	IndexBase int

	// Indices is nil if column j of X has the index j + IndexBase in the file.
	// Where the indices are too large for that, as hashed features are, X has only
	// the columns that occur, and Indices holds the file's index of each, ascending.
	Indices []uint64

	file string
	line func(row int) int // nil where a row has no line of its own
}

// Position returns the file and the line, counted from 1, that a row of X came
// from. The line is 0 if it is unknown, as in a Matrix Market file.
func (d *Data) Position(row int) (file string, line int) {
	if d.line == nil {
		return d.file, 0
	}
	return d.file, d.line(row)
}

// Options adjusts reading. The zero value and nil select the defaults.
type Options struct {
	// Threads is the most threads to use; by default, all that the process may use.
	// The result does not depend on it.
	Threads int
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
