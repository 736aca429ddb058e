package estimator

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/msbacon/msbacon-sparse/internal/schema/classes"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
)

// OptionError reports options that are out of range, or that do not go together.
type OptionError struct {
	Reason string
}

// Error returns the reason.
func (e *OptionError) Error() string { return "estimator: " + e.Reason }

func badOption(format string, args ...any) error {
	return &OptionError{fmt.Sprintf(format, args...)}
}

// DataError reports data that cannot be fitted or predicted.
type DataError struct {
	Row    int    // Row counts from 0, and is −1 if no one row is at fault.
	Field  string // Field is the option at fault, such as "Weights" or "Start", and is empty for the data.
	Reason string
	// Column, if Field is a [ColumnList], is the column at fault, counted from 0, or else −1.
	Column int

	place string // This is the row's file and line, if they are known.
}

// Error returns the reason, after the row's file and line or else its number.
func (e *DataError) Error() string {
	text := "estimator: "
	if e.place != "" {
		text += e.place + ": "
	} else if e.Row >= 0 {
		text += fmt.Sprintf("row %d: ", e.Row)
	}
	if e.Field != "" {
		text += e.Field + ": "
	}
	return text + e.Reason
}

func badData(format string, args ...any) *DataError { return badField("", format, args...) }

func badField(field, format string, args ...any) *DataError {
	return &DataError{Row: -1, Column: -1, Field: field, Reason: fmt.Sprintf(format, args...)}
}

// at returns a copy of the error that blames a row of d. A negative row blames none.
func (e DataError) at(d *dataset.Data, row int) *DataError {
	e.Row = row
	if row >= 0 {
		if file, line := d.Position(row); line > 0 {
			e.place = fmt.Sprintf("%s:%d", file, line)
		}
	}
	return &e
}

// restate puts the solver's error about the data in the terms of d, which has lines and text
// labels. It returns any other error as it is.
func restate(err error, d *dataset.Data) error {
	e, ok := errors.AsType[*problems.DataError](err)
	if !ok {
		return err
	}
	reason := e.Reason
	if class, ok := errors.AsType[*classes.Error](err); ok && d.Labels != nil {
		reason = class.Naming(strconv.Quote(d.Labels[int(class.Label)]))
	}
	return DataError{Column: -1, Field: e.Field, Reason: reason}.at(d, e.Row)
}
