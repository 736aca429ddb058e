package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

type predictCommand struct {
	Model    string   `arg:"" help:"A model that fit -o or LIBLINEAR wrote."`
	Data     []string `arg:"" help:"The rows to predict, or - for standard input."`
	Rows     rowFlags `embed:"" group:"Input"`
	Offset   string   `group:"Input" placeholder:"FILE|COLUMN" help:"A number to add to each row's score (default: the column that the model names)."`
	NoTarget bool     `group:"Input" xor:"target" help:"Ignore the targets, as when they are blank or stand-ins."`

	Output string `short:"o" group:"Output" placeholder:"FILE" help:"Write one label or value a line (default: standard output)."`
	Scores bool   `group:"Output" xor:"kind" help:"Write the scores z instead."`
	Proba  bool   `group:"Output" xor:"kind" help:"Write probabilities instead: of the greater of two labels, or of each class."`
	JSON   bool   `group:"Output" help:"Print the metrics as one JSON object, and nothing else, on standard output."`
}

func (*predictCommand) Help() string {
	return `A table's columns are matched with the model's by name. Rows with targets also get metrics. Examples:

	msbacon-sparse predict model.json new.csv -o labels.txt
	msbacon-sparse predict model.json new.csv --proba     probabilities, on standard output
	msbacon-sparse predict model.json test.svm --json     only the metrics, for scripts`
}

func (c *predictCommand) Run(ctx context.Context, con *console, cl *cluster) error {
	if !cl.leads() {
		return nil
	}
	opts := new(dataset.Options)
	if err := c.Rows.apply(opts); err != nil {
		return err
	}
	out, reportTo, err := c.checkFiles(con)
	if err != nil {
		return err
	}
	m, err := interruptibly(ctx, func() (*model.Model, error) { return readModel(c.Model) })
	if err != nil {
		return err
	}
	lines, err := c.newLineWriter(m)
	if err != nil {
		return err
	}
	c.matchModel(opts, m)
	offsets, err := c.offsets(opts, m)
	if err != nil {
		return err
	}

	// A fault in the data must keep its own words, not become a failure to write.
	t, stopped := newTally(m), errors.New("stopped")
	var fault error
	err = out.fill(func(w io.Writer) (err error) {
		fault = c.stream(ctx, opts, offsets.file, t, func(z []float64) error {
			err = lines.write(w, z)
			return err
		})
		if err != nil {
			fault = nil
		} else if fault != nil {
			err = stopped
		}
		return err
	})
	if fault != nil && ctx.Err() != nil {
		return exitError{exitUnproved, fmt.Errorf("interrupted after %s", count(t.rows, "row"))}
	}
	if err := cmp.Or(fault, err); err != nil {
		return err
	}
	r := t.result()
	for _, warning := range r.Warnings {
		con.say("warning: %s", warning)
	}
	return printReport(reportTo, r, c.JSON)
}

// checkFiles returns where the predictions go, and where the metrics do.
func (c *predictCommand) checkFiles(con *console) (out *output, reportTo io.Writer, err error) {
	inputs := withPaths(c.Rows.files(c.Data), c.Model, newRowVector("--offset", c.Offset).file)
	if err := checkInputs(inputs); err != nil {
		return nil, nil, err
	}
	if c.Output == "" && c.JSON {
		if c.Scores || c.Proba {
			return nil, nil, usagef("with --json, --scores and --proba need -o")
		}
		return &output{stream: io.Discard}, con.stdout, nil
	}
	if ext := extension(c.Output); promisesBinary(c.Output) || ext == ".json" || ext == ".mtx" {
		return nil, nil, usagef("-o %s: predictions are written as .txt, .csv or .tsv, not %s", c.Output, ext)
	}
	out = &output{flag: "-o", path: cmp.Or(c.Output, standardStream)}
	reportTo, err = checkOutputs(con, inputs, []*output{out}, c.JSON)
	return out, reportTo, err
}

// matchModel has a table read as the model's own was.
func (c *predictCommand) matchModel(opts *dataset.Options, m *model.Model) {
	if m.Columns == nil {
		opts.NoTarget = opts.Target == "" // so that a table gets as far as featureMap
		return
	}
	opts.Schema = make([]dataset.Column, len(m.Columns))
	for i, column := range m.Columns {
		opts.Schema[i] = dataset.Column{Name: column.Name, Categories: column.Categories}
	}
	if opts.NoTarget = opts.NoTarget || c.NoTarget; !opts.NoTarget {
		opts.Target = cmp.Or(opts.Target, m.Target)
	}
}

// offsets says where the rows' offsets are. A model fitted with some is wrong without them.
func (c *predictCommand) offsets(opts *dataset.Options, m *model.Model) (rowVector, error) {
	v := newRowVector("--offset", c.Offset)
	switch {
	case c.Offset != "" && len(m.Intercept) > 1:
		return v, usagef("--offset does not apply to a model with a score for each class")
	case v.column != "" && m.Columns == nil:
		return v, fmt.Errorf("%s: no such file for --offset", v.column)
	case c.Offset == "" && m.Offset != "" && m.Columns == nil:
		return v, usagef("the model was fitted with the offsets in %s; give these rows' with --offset", m.Offset)
	case c.Offset == "":
		v.column = m.Offset
	}
	return v, v.request(opts)
}

// stream scores the data batch by batch, passes the scores to emit, and adds them to t.
func (c *predictCommand) stream(ctx context.Context, opts *dataset.Options, offsetFile string, t *tally, emit func(z []float64) error) (err error) {
	var labels, offsets, z []float64
	if offsetFile != "" {
		if offsets, err = readVector(ctx, opts, offsetFile); err != nil {
			return err
		}
	}
	if c.Rows.Labels != "" {
		if labels, err = readVector(ctx, opts, c.Rows.Labels); err != nil {
			return err
		}
	}
	for d, err := range dataset.Batches(ctx, opts, c.Data...) {
		if err != nil {
			return err
		}
		rows, _ := d.X.Dims()
		targets := d.Y
		switch {
		case c.Rows.Target != "" && targets == nil && rows > 0:
			return fmt.Errorf("%s: there is no column %q for --target", displayNames(c.Data), c.Rows.Target)
		case c.NoTarget:
			targets = nil
		case c.Rows.Labels != "" && t.rows+rows > len(labels):
			return fmt.Errorf("%s: %d entries, but %s has more rows", displayName(c.Rows.Labels), len(labels), displayNames(c.Data))
		case c.Rows.Labels != "":
			targets = labels[t.rows:][:rows]
		}
		if offsetFile != "" {
			if t.rows+rows > len(offsets) {
				return fmt.Errorf("%s: %d entries, but %s has more rows", displayName(offsetFile), len(offsets), displayNames(c.Data))
			}
			d.Aside = [][]float64{offsets[t.rows:][:rows]}
		}
		feature, err := featureMap(t.model, d)
		if err != nil {
			return fmt.Errorf("%s: %w", displayNames(c.Data), err)
		}
		if z, err = scoreBatch(z[:0], t, d, feature); err != nil {
			return err
		}
		if err := t.add(d, z, targets); err != nil {
			return err
		}
		if err := emit(z); err != nil {
			return err
		}
	}
	for _, v := range []rowVector{{file: c.Rows.Labels, values: labels}, {file: offsetFile, values: offsets}} {
		if v.file != "" && t.rows != len(v.values) {
			return fmt.Errorf("%s: %d entries, but %s has %d rows", displayName(v.file), len(v.values), displayNames(c.Data), t.rows)
		}
	}
	return nil
}

// scoreBatch appends the scores of each row of d to z, and counts unseen features in t.
func scoreBatch(z []float64, t *tally, d *dataset.Data, feature func(col int) uint64) ([]float64, error) {
	m := t.model
	offsets, columns, values := d.X.Raw()
	var indices []uint64
	for i := range len(offsets) - 1 {
		indices = indices[:0]
		for _, j := range columns[offsets[i]:offsets[i+1]] {
			indices = append(indices, feature(int(j)))
		}
		var entries []float64
		if values != nil {
			entries = values[offsets[i]:offsets[i+1]]
		}
		z = append(z, m.Intercept...)
		row := z[len(z)-len(m.Intercept):]
		unseen, err := m.Score(row, indices, entries)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", position(d, i), bare(err))
		}
		t.unseenFeatures += unseen
		for _, offset := range d.Aside {
			for k := range row {
				row[k] += offset[i]
			}
		}
		if slices.ContainsFunc(row, overflowed) || overflowed(m.Predict(row)) {
			return nil, fmt.Errorf("%s: the prediction is too large for a float64", position(d, i))
		}
	}
	return z, nil
}

func overflowed(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }
