package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/msbacon/msbacon-sparse/problems/dataset"
)

// weightFlags say how much each row counts, and what is known of its score.
type weightFlags struct {
	Weights     string    `placeholder:"FILE|COLUMN" help:"A weight for each row: a vector, or a table's column."`
	Offset      string    `placeholder:"FILE|COLUMN" help:"A number to add to each row's score, such as the logarithm of an exposure."`
	ClassWeight labelList `placeholder:"LABEL=W" help:"Multiply the weights of classes: balanced, or pairs such as yes=5,no=1."`
}

// labelList is a list flag whose items may start with a hyphen, as the label -1 does.
type labelList []string

func (l *labelList) Decode(ctx *kong.DecodeContext) error {
	token := ctx.Scan.Pop()
	text := fmt.Sprint(token.Value)
	if token.IsEOL() || strings.HasPrefix(text, "--") {
		return errors.New("expected a list, such as yes=5,no=1")
	}
	*l = append(*l, kong.SplitEscaped(text, ',')...)
	return nil
}

// A rowVector is a number for each row, from a file of its own or from a table's column.
// The zero value is a flag that was not given.
type rowVector struct {
	flag         string
	file, column string
	values       []float64
}

// newRowVector takes source for a file if there is one of that name, and else for a column.
func newRowVector(flag, source string) rowVector {
	if info, err := os.Stat(source); source == standardStream || err == nil && !info.IsDir() {
		return rowVector{flag: flag, file: source}
	}
	return rowVector{flag: flag, column: source}
}

// request has the vector's column, if it is one, read along with the table.
func (v *rowVector) request(opts *dataset.Options) error {
	if v.file != "" && opts.DropMissing {
		return usagef("--drop-missing would leave the rows out of step with %s %s", v.flag, v.file)
	}
	if v.column != "" {
		opts.Aside = append(opts.Aside, v.column)
	}
	return nil
}

// load takes the values from their file, or else from the first of the columns set aside.
// It returns the others.
func (v *rowVector) load(ctx context.Context, opts *dataset.Options, in *input, aside [][]float64) (rest [][]float64, err error) {
	switch {
	case v.column != "" && len(aside) == 0:
		return nil, fmt.Errorf("%s: no such file for %s, and %s has no named columns", v.column, v.flag, in.locate(-1))
	case v.column != "":
		v.values = aside[0]
		return aside[1:], nil
	case v.file != "":
		if v.values, err = in.readVector(ctx, opts, v.file, in.locate(-1)); err != nil {
			return nil, err
		}
	}
	return aside, nil
}

// locate says where a row's value came from; for a negative row, all of them.
func (v *rowVector) locate(in *input, row int) string {
	switch {
	case v.file != "":
		return in.entryPosition(v.file, row)
	case row >= 0:
		return position(in.data, row)
	}
	return in.locate(row)
}

// readRows reads the job's input, with its weights and offsets, and settles the loss.
func (j *job) readRows(ctx context.Context, opts *dataset.Options) (*input, error) {
	opts.DropMissing = j.dropMissing
	for _, v := range []*rowVector{&j.weights, &j.offsets} {
		if err := v.request(opts); err != nil {
			return nil, err
		}
	}
	start, err := j.readStart() // first, since the data may take minutes
	if err != nil {
		return nil, err
	}
	in, err := j.read(ctx, opts)
	if err != nil {
		for _, v := range []rowVector{j.weights, j.offsets} {
			if v.column != "" && extension(v.column) != "" { // likely a mistyped file
				return nil, fmt.Errorf("%s: no such file for %s; taken as a column: %w", v.column, v.flag, err)
			}
		}
		return nil, err
	}
	in.weights, in.offsets = j.weights, j.offsets
	aside := in.data.Aside
	for _, v := range []*rowVector{&in.weights, &in.offsets} {
		if aside, err = v.load(ctx, opts, in, aside); err != nil {
			return nil, err
		}
	}
	if err := j.settleClasses(in); err != nil {
		return nil, err
	}
	if j.prepare != nil {
		if err := j.prepare(in); err != nil {
			return nil, err
		}
	}
	return in, j.setStart(in, start)
}
