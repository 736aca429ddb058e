package main

import (
	"context"
	"errors"
	"strconv"

	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
)

// input is what a job has read.
type input struct {
	data     *dataset.Data
	targets  []float64
	warnings []string
	// locate says where a row's target came from; for a negative row, the whole input.
	locate func(row int) string
	// names gives a column's display name: a table's column and category, or the feature index.
	names func(col int) string
	start *problems.Coefficients // nil without --start
}

// load reads the input. It returns as soon as ctx is done, even if the reader is
// blocked on a terminal or a pipe.
func (j *job) load(ctx context.Context, opts *dataset.Options) (*input, error) {
	var in *input
	done := make(chan error, 1)
	go func() {
		var err error
		in, err = j.read(ctx, opts)
		done <- err
	}()
	select {
	case err := <-done:
		if err == nil || ctx.Err() == nil {
			return in, err
		}
	case <-ctx.Done():
	}
	return nil, exitError{exitUnproved, errors.New("interrupted while reading; nothing was written")}
}

func columnNames(d *dataset.Data) func(col int) string {
	return func(col int) string { return strconv.FormatUint(featureIndex(d, col), 10) }
}

// featureIndex returns the index that a column has in the file.
func featureIndex(d *dataset.Data, col int) uint64 {
	if d.Indices != nil {
		return d.Indices[col]
	}
	return uint64(col + d.IndexBase)
}
