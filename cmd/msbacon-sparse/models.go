package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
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

// startFrom sets the starting point to the coefficients of old, in the shape of blank.
// Columns that old lacks start at 0.
func (in *input) startFrom(old, blank *model.Model, intercept bool) error {
	cols, outputs := blank.Dims()
	if _, had := old.Dims(); had != outputs {
		return fmt.Errorf("the model has %s, and this fit %d", count(had, "output"), outputs)
	}
	// Classes are held in ascending order, so equal lists pair them off.
	if outputs > 1 && !(slices.Equal(old.Classes, blank.Classes) && slices.Equal(old.Labels, blank.Labels)) {
		return errors.New("the model's classes are not those of the target")
	}
	feature, err := featureMap(old, in.data)
	if err != nil {
		return err
	}
	if old.Columns != nil {
		feature = matchByName(old, blank)
	}
	// Without its intercept, the model scores a unit row as that column's coefficients.
	slopes := *old
	slopes.Intercept = make([]float64, outputs)
	fresh := 0
	for j := range cols {
		unseen, err := slopes.Score(blank.Coef[j*outputs:][:outputs], []uint64{feature(j)}, nil)
		if err != nil {
			return err
		}
		fresh += unseen
	}
	if fresh > 0 {
		in.warnings = append(in.warnings, fmt.Sprintf("the starting model lacks %d of %s, which start at 0", fresh, count(cols, "column")))
	}
	if intercept {
		copy(blank.Intercept, old.Intercept)
	}
	in.start = &problems.Coefficients{Coef: blank.Coef, Intercept: blank.Intercept}
	return nil
}

// matchByName returns, for each column of next, the feature of old with the same name
// and category, or else one that old does not have.
func matchByName(old, next *model.Model) func(col int) uint64 {
	const absent = ^uint64(0)
	type place struct {
		first      int
		categories []string
	}
	places, first := map[string]place{}, old.IndexBase
	for _, c := range old.Columns {
		places[c.Name] = place{first, c.Categories}
		first += max(len(c.Categories), 1)
	}
	var features []uint64
	for _, c := range next.Columns {
		p, known := places[c.Name]
		for i := range max(len(c.Categories), 1) {
			k, found := 0, known && p.categories == nil
			if c.Categories != nil {
				k, found = slices.BinarySearch(p.categories, c.Categories[i])
			}
			feature := absent
			if found {
				feature = uint64(p.first + k)
			}
			features = append(features, feature)
		}
	}
	return func(col int) uint64 { return features[col] }
}
