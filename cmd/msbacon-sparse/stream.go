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
func (c *predictCommand) newStream(ctx context.Context, m *model.Model, opts *dataset.Options) (*stream, error) {
	s := &stream{flags: c}
	offsets, weights := newRowVector("--offset", c.Offset), newRowVector("--weights", c.Weights)
	predicting := &estimator.PredictOptions{Offsets: estimator.Vector{Name: c.Offset}, Weights: estimator.Vector{Name: c.Weights}}
	if v, err := strconv.ParseFloat(offsets.column, 64); err == nil && finiteAmount(math.Abs(v)) {
		own, warning := c.namesOwnOffsets(ctx, m, *opts)
		if warning != "" {
			s.warnings = append(s.warnings, warning)
		}
		switch {
		case own:
			offsets.column = m.Offset
			predicting.Offsets.Name = m.Offset
		case m.Columns != nil: // a column may have the number for its name
			opts.Fallbacks = map[string]float64{c.Offset: v}
		default:
			offsets = rowVector{}
			predicting.Offsets = estimator.Vector{}
			predicting.Offset = &v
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
	s.reading, s.predictor = opts, predictor
	s.labels.path, s.offsets.path, s.weights.path = c.Rows.Labels, offsets.file, weights.file
	return s, cmp.Or(offsets.request(opts), weights.request(opts))
}

// run passes the scores to emit, some rows at a time.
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
	for d, err := range dataset.Batches(ctx, s.reading, s.flags.Data...) {
		if err != nil {
			return err
		}
		batch := *d // the reader may still look at its own
		if err := s.attachVectors(&batch); err != nil {
			return err
		}
		if err := s.score(ctx, &batch, emit); err != nil {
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

// attachVectors gives a batch the targets, offsets and weights that the flags ask for.
func (s *stream) attachVectors(d *dataset.Data) (err error) {
	c := s.flags
	rows, _ := d.X.Dims()
	switch {
	case c.Rows.Target != "" && d.Y == nil && rows > 0:
		return fmt.Errorf("%s: there is no column %q for --target", displayNames(c.Data), c.Rows.Target)
	case c.NoTarget:
		d.Y = nil
	case s.labels.path != "":
		d.Labels = s.labelNames
		if d.Y, err = s.next(s.labels, rows); err != nil {
			return err
		}
	}
	for _, v := range []vectorFile{s.offsets, s.weights} {
		if v.path != "" { // the file stands in for a column
			values, err := s.next(v, rows)
			if err != nil {
				return err
			}
			d.Aside, d.AsideNames = append(slices.Clip(d.Aside), values), append(slices.Clip(d.AsideNames), v.path)
		}
	}
	return nil
}

// score passes the scores of a batch to emit.
func (s *stream) score(ctx context.Context, d *dataset.Data, emit func(z []float64) error) error {
	for z, err := range s.predictor.Scores(d) {
		if e, ok := errors.AsType[*estimator.DataError](err); ok {
			place := displayNames(s.flags.Data)
			if e.Row >= 0 {
				place = position(d, e.Row)
			}
			return fmt.Errorf("%s: %s", place, e.Reason)
		}
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		if err := emit(z); err != nil {
			return err
		}
	}
	rows, _ := d.X.Dims()
	s.rows += rows
	s.dropped += d.Dropped
	s.warnings = append(s.warnings, d.Warnings...)
	return nil
}

// next returns the entries of v for the next rows.
func (s *stream) next(v vectorFile, rows int) ([]float64, error) {
	if s.rows+rows > len(v.values) {
		return nil, fmt.Errorf("%s: %d entries, but %s has more rows", displayName(v.path), len(v.values), displayNames(s.flags.Data))
	}
	return v.values[s.rows:][:rows], nil
}
