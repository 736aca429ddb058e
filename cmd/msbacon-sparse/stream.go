package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

// A stream passes the files of predict through a model, batch by batch.
type stream struct {
	flags     *predictCommand
	reading   *dataset.Options
	predictor *estimator.Predictor

	labels, offsets, weights vectorFile
	labelNames               []string // if the labels are text
	rows, dropped            int      // so far
	warnings                 []string
}

// A vectorFile holds a number for each row of all the batches. With no path, there is none.
type vectorFile struct {
	path   string
	values []float64
}

// newStream has the data read as the model's own was, and otherwise as opts says.
func (c *predictCommand) newStream(m *model.Model, opts *dataset.Options) (*stream, error) {
	offsets, weights := newRowVector("--offset", c.Offset), newRowVector("--weights", c.Weights)
	predicting := &estimator.PredictOptions{Offsets: estimator.Vector{Name: c.Offset}, Weights: estimator.Vector{Name: c.Weights}}
	if v, err := strconv.ParseFloat(offsets.column, 64); err == nil && finiteAmount(math.Abs(v)) {
		if opts.Fallbacks = map[string]float64{c.Offset: v}; m.Columns == nil {
			offsets, predicting.Offsets, predicting.Offset = rowVector{}, estimator.Vector{}, &v
		}
	}
	predictor, err := estimator.NewPredictor(m, predicting)
	if err != nil {
		return nil, asUsage(err)
	}
	for _, v := range []rowVector{offsets, weights} {
		if v.column != "" && m.Columns == nil {
			return nil, fmt.Errorf("%s: no such file for %s", v.column, v.flag)
		}
	}
	opts.NoTarget = opts.NoTarget || c.NoTarget
	if opts = estimator.ReadOptions(m, opts); c.Offset != "" {
		opts.Aside = nil // the flag replaces the model's own column
	}
	s := &stream{flags: c, reading: opts, predictor: predictor}
	s.labels.path, s.offsets.path, s.weights.path = c.Rows.Labels, offsets.file, weights.file
	return s, cmp.Or(offsets.request(opts), weights.request(opts))
}

// run passes the scores of each batch to emit.
func (s *stream) run(ctx context.Context, emit func(z []float64) error) (err error) {
	for _, v := range []*vectorFile{&s.offsets, &s.weights} {
		if v.path == "" {
			continue
		} else if v.values, err = readVector(ctx, s.reading, v.path); err != nil {
			return err
		}
	}
	if path := s.labels.path; path != "" {
		if s.labels.values, s.labelNames, err = readLabels(ctx, s.reading, path); err != nil {
			return err
		}
	}
	var z []float64
	for d, err := range dataset.Batches(ctx, s.reading, s.flags.Data...) {
		if err != nil {
			return err
		}
		if z, err = s.appendScores(z[:0], *d); err != nil {
			return err
		}
		if err := emit(z); err != nil {
			return err
		}
	}
	for _, v := range []vectorFile{s.labels, s.offsets, s.weights} {
		if v.path != "" && len(v.values) != s.rows {
			return fmt.Errorf("%s: %d entries, but %s has %d rows", displayName(v.path), len(v.values), displayNames(s.flags.Data), s.rows)
		}
	}
	return nil
}

// appendScores gives a batch the targets and offsets that the flags ask for, and scores it.
func (s *stream) appendScores(dst []float64, d dataset.Data) (z []float64, err error) {
	c := s.flags
	rows, _ := d.X.Dims()
	switch {
	case c.Rows.Target != "" && d.Y == nil && rows > 0:
		return nil, fmt.Errorf("%s: there is no column %q for --target", displayNames(c.Data), c.Rows.Target)
	case c.NoTarget:
		d.Y = nil
	case s.labels.path != "":
		d.Labels = s.labelNames
		if d.Y, err = s.next(s.labels, rows); err != nil {
			return nil, err
		}
	}
	for _, v := range []vectorFile{s.offsets, s.weights} {
		if v.path != "" { // the file stands in for a column
			values, err := s.next(v, rows)
			if err != nil {
				return nil, err
			}
			d.Aside, d.AsideNames = append(slices.Clip(d.Aside), values), append(slices.Clip(d.AsideNames), v.path)
		}
	}
	z, err = s.predictor.AppendScores(dst, &d)
	if e, ok := errors.AsType[*estimator.DataError](err); ok {
		place := displayNames(c.Data)
		if e.Row >= 0 {
			place = position(&d, e.Row)
		}
		return nil, fmt.Errorf("%s: %s", place, e.Reason)
	}
	s.rows, s.dropped, s.warnings = s.rows+rows, s.dropped+d.Dropped, append(s.warnings, d.Warnings...)
	return z, err
}

// next returns the entries of v for the next rows.
func (s *stream) next(v vectorFile, rows int) ([]float64, error) {
	if s.rows+rows > len(v.values) {
		return nil, fmt.Errorf("%s: %d entries, but %s has more rows", displayName(v.path), len(v.values), displayNames(s.flags.Data))
	}
	return v.values[s.rows:][:rows], nil
}
