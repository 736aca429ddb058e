package main

import (
	"context"
	"errors"

	"github.com/msbacon/msbacon-sparse/problems/dataset"
)

// input is what a job has read.
type input struct {
	data     *dataset.Data
	targets  []float64
	warnings []string
	// locate says where a row's target came from; for a negative row, the whole input.
	locate func(row int) string
}

// load reads the input. It returns as soon as ctx is done, even if the reader is
// blocked on a terminal or a pipe.
func (j *job) load(ctx context.Context) (*input, error) {
	var in *input
	done := make(chan error, 1)
	go func() {
		var err error
		in, err = j.read(ctx, &dataset.Options{Threads: j.settings.Threads})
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
