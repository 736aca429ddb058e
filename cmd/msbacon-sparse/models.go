package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/msbacon/msbacon-sparse/problems"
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

// bare drops the name that the model package gives its errors.
func bare(err error) error {
	if err == nil {
		return nil
	}
	return errors.New(strings.TrimPrefix(err.Error(), "model: "))
}

// describeFit returns the part of a model that is known before the solve.
func describeFit(in *input, obj objective) *model.Model {
	d := in.data
	m := &model.Model{
		Loss: obj.loss, Penalty: obj.penalty,
		Labels: d.Labels, Target: d.Target, IndexBase: d.IndexBase, Indices: d.Indices,
		Offset: in.offsets.column,
	}
	if in.offsets.file != "" { // without its directory, since a model gets passed around
		m.Offset = filepath.Base(displayName(in.offsets.file))
	}
	if d.Columns != nil {
		m.Columns = make([]model.Column, len(d.Columns))
		for i, c := range d.Columns {
			m.Columns[i] = model.Column{Name: c.Name, Categories: c.Categories}
		}
	}
	return m
}

// model returns the model of a result of the answer's job.
func (a *answer) model(r *problems.Result) *model.Model {
	m := describeFit(a.in, a.objective)
	m.Classes, m.Coef, m.Intercept, m.Certificate = r.Classes, r.Coef, r.Intercept, certificateOf(r)
	return m
}

func writeModel(w io.Writer, a *answer) error { return a.model(a.Result).Write(w) }

// blankModel returns a model of the shape that a fit will have, with every coefficient 0.
func blankModel(in *input, obj objective) *model.Model {
	m, outputs := describeFit(in, obj), 1
	m.Classes = in.classes
	if obj.loss.Name == "multinomial" {
		outputs = len(m.Classes)
	}
	_, cols := in.data.X.Dims()
	m.Coef, m.Intercept = make([]float64, cols*outputs), make([]float64, outputs)
	return m
}

// checkLIBLINEAR finds, before a solve is spent, whether LIBLINEAR's format can hold its result.
func checkLIBLINEAR(blank model.Model) error {
	if classifies(blank.Loss) && (len(blank.Classes) < 2 || blank.Loss.Name == "logistic" && len(blank.Classes) > 2) {
		return nil // the fit refuses these labels, and says where they are
	}
	if blank.Columns == nil && blank.Indices == nil {
		blank.Coef = nil // the coefficients play no part
	}
	return bare(blank.WriteLIBLINEAR(io.Discard))
}

// featureMap returns the feature of m that each column of d stands for. LIBSVM names
// its features; a matrix has only positions, whatever its format counts from.
func featureMap(m *model.Model, d *dataset.Data) (func(col int) uint64, error) {
	switch {
	case m.Columns != nil && d.Columns == nil:
		return nil, fmt.Errorf("the model was fitted to a table, but the data is %v and has no column names", d.Format)
	case m.Columns == nil && d.Columns != nil:
		return nil, errors.New("the data is a table, but the model has no column names")
	case d.Format == dataset.LIBSVM:
		return func(col int) uint64 { return featureIndex(d, col) }, nil
	case m.Indices != nil || d.Indices != nil:
		return nil, fmt.Errorf("hashed features cannot be matched with the columns of a %v matrix", d.Format)
	}
	return func(col int) uint64 { return uint64(col + m.IndexBase) }, nil
}
