package main

import (
	"errors"
	"io"
	"io/fs"
	"os"

	"github.com/msbacon/msbacon-sparse/internal/family"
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
		if m, err = model.Read(f); err == nil {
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

// modelFault returns the cause of a [model.Error], to be given a place by the caller.
func modelFault(err error) error {
	if e, ok := errors.AsType[*model.Error](err); ok {
		return e.Err
	}
	return err
}

func writeModel(w io.Writer, a *answer) error { return a.model.Write(w) }

// checkLIBLINEAR finds, before a solve is spent, whether LIBLINEAR's format can hold its result.
// It takes a model of the result's shape, and changes it.
func checkLIBLINEAR(blank *model.Model) error {
	if classes, _ := family.Lookup(blank.Loss.Name).Shape(len(blank.Classes)); classes != len(blank.Classes) {
		return nil // the fit refuses these labels, and says where they are
	}
	if blank.Columns == nil && blank.Indices == nil {
		blank.Coef, blank.PerColumn = nil, model.PerColumn{} // the coefficients play no part
	}
	return modelFault(blank.WriteLIBLINEAR(io.Discard))
}
