package main

import (
	"errors"
	"io"
	"io/fs"
	"os"

	"github.com/msbacon/msbacon-sparse/internal/memory"
	"github.com/msbacon/msbacon-sparse/internal/schema/family"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

func readModel(path string) (m *model.Model, err error) {
	f := os.Stdin
	if path != standardStream {
		if f, err = os.Open(path); err == nil {
			defer f.Close()
		}
	}
	if err == nil {
		err = checkRoomForModel(f)
	}
	if err == nil {
		if m, err = model.ReadCompact(f); err == nil {
			return m, nil
		}
	}
	located := &dataset.Error{File: displayName(path), Err: err}
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		located.Err = e.Err
	} else if e, ok := errors.AsType[*model.Error](err); ok {
		located.Line, located.Err = e.Line, e.Err
	}
	return nil, located
}

// checkRoomForModel refuses a file that cannot be read, which takes its text twice at the least.
func checkRoomForModel(f *os.File) error {
	info, err := f.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return nil // its size is unknown
	}
	return memory.CheckMore(2*info.Size(), "reading the model")
}

// modelFault returns the cause of a [model.Error], to be given a place by the caller.
func modelFault(err error) error {
	if e, ok := errors.AsType[*model.Error](err); ok {
		return e.Err
	}
	return err
}

func writeModel(w io.Writer, a *answer) error { return a.model.Write(w) }

func writeLIBLINEAR(w io.Writer, a *answer) error { return a.model.WriteLIBLINEAR(w) }

// checkWritable finds, before a solve is spent, whether the names of its result can be written. It takes a model of
// the result's shape, and changes it.
func checkWritable(blank *model.Model) error {
	if !hasItsClasses(blank) {
		return nil
	}
	if blank.Columns == nil {
		blank.Coef, blank.Indices, blank.PerColumn = nil, nil, model.PerColumn{} // they play no part
	}
	return modelFault(blank.Write(io.Discard))
}

// hasItsClasses reports whether a model has as many classes as its loss needs. If not, the fit refuses the
// labels, and says where they are.
func hasItsClasses(m *model.Model) bool {
	classes, _ := family.Lookup(m.Loss.Name).Shape(len(m.Classes))
	return classes == len(m.Classes)
}

// checkLIBLINEAR finds, before a solve is spent, whether LIBLINEAR's format can hold its result.
// It takes a model of the result's shape, and changes it.
func checkLIBLINEAR(blank *model.Model) error {
	if !hasItsClasses(blank) {
		return nil
	}
	blank, err := blank.WithEmptyColumns()
	if err != nil {
		return modelFault(err)
	}
	if blank.Columns == nil && blank.Indices == nil {
		blank.Coef, blank.PerColumn = nil, model.PerColumn{} // the coefficients play no part
	}
	return modelFault(blank.WriteLIBLINEAR(io.Discard))
}
