package model

import "fmt"

// Error is a fault in a model, in its file or in a row to be scored, or a failure to read
// the file. Every error of this package is one, except those of a writer.
type Error struct {
	Line int // of the file, counted from 1; 0 if the fault lies in no single line
	Err  error
}

// Error returns the line, if there is one, and the cause.
func (e *Error) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("model: %v", e.Err)
	}
	return fmt.Sprintf("model: line %d: %v", e.Line, e.Err)
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

func errorf(format string, args ...any) error { return &Error{Err: fmt.Errorf(format, args...)} }
