package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/internal/schema/phrase"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
)

// input is what a job has read. What has an entry for each row covers this process's rows.
type input struct {
	rows, entries int // of all processes

	data     *dataset.Data
	targets  []float64
	warnings []string
	notes    []string // what the command chose by itself

	// locate says where a row's target came from; for a negative row, the whole input.
	locate func(row int) string

	estimator *estimator.Estimator // nil for info
}

var errInterrupted = exitError{exitUnproved, errors.New("interrupted while reading; nothing was written")}

// interruptibly returns as soon as ctx is done, even if read is blocked on a terminal
// or a pipe.
func interruptibly[T any](ctx context.Context, read func() (*T, error)) (*T, error) {
	var result *T
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = read()
		done <- err
	}()
	select {
	case err := <-done:
		if err == nil || ctx.Err() == nil {
			return result, err
		}
	case <-ctx.Done():
	}
	return nil, errInterrupted
}

// readInput reads a matrix from paths. Its targets come from the file labels if there
// is one, and are otherwise its own, which a bare matrix lacks.
func readInput(ctx context.Context, cl *cluster, opts *dataset.Options, paths []string, labels string) (*input, error) {
	if err := cl.agree(nil); err != nil {
		return nil, err
	}
	opts.Comm = cl
	data, err := dataset.Read(ctx, opts, paths...)
	if err != nil {
		return nil, err
	}
	name := displayNames(paths)
	in := &input{data: data, targets: data.Y, warnings: data.Warnings}
	if data.RowLabels {
		in.notes = append(in.notes, "the unnamed columns at the start label the rows, so they were left out; --columns can name the first as 1")
	}
	rows, _ := data.X.Dims()
	in.rows, in.entries = comm.Total(cl, rows), comm.Total(cl, data.X.NNZ())
	if data.Dropped > 0 {
		in.warnings = append(in.warnings, droppedWarning(data.Dropped))
	}
	if n := len(data.Empty); n > 0 {
		in.warnings = append(in.warnings, fmt.Sprintf("passed over %s with no rows: %s", phrase.Count(n, "file"), strings.Join(data.Empty, ", ")))
	}
	in.locate = func(row int) string {
		switch {
		case row < 0:
			return displayNames(withPaths(paths, labels))
		case labels != "":
			return in.entryPosition(labels, row)
		}
		return position(data, row)
	}
	if labels == "" {
		return in, nil
	}
	all, names, err := readTexts(ctx, opts, labels)
	if err != nil {
		return nil, err
	}
	if in.targets, err = in.ownPart(all, labels, name); err != nil {
		return nil, err
	}
	data.Labels, data.Codes = names, nil
	if values := valuesOf(names); values != nil { // they are codes, which only a classifier takes for text
		data.Labels, data.Codes = nil, lookUp(names, in.targets)
		in.targets = lookUp(values, in.targets)
	}
	if data.Y != nil {
		in.warnings = append(in.warnings, fmt.Sprintf("the targets in %s are ignored in favour of %s", name, displayName(labels)))
	}
	return in, nil
}

// readVector reads a vector that goes with a matrix, whose layout opts describes.
func readVector(ctx context.Context, opts *dataset.Options, path string) ([]float64, error) {
	return dataset.ReadVector(ctx, &dataset.Options{Threads: opts.Threads, Progress: opts.Progress}, path)
}

// readVector returns this process's part of a vector with an entry for each row of the named data.
func (in *input) readVector(ctx context.Context, opts *dataset.Options, path, name string) ([]float64, error) {
	all, err := readVector(ctx, opts, path)
	if err != nil {
		return nil, err
	}
	return in.ownPart(all, path, name)
}

// readTexts reads labels or groups, with codes such as 007 as text.
func readTexts(ctx context.Context, opts *dataset.Options, path string) (y []float64, labels []string, err error) {
	return dataset.ReadLabels(ctx, &dataset.Options{Threads: opts.Threads, Progress: opts.Progress}, path)
}

// readLabels reads the targets that a model of any kind is judged by. Codes become numbers where that loses nothing,
// since a regression needs numbers, and a classifier finds its label by their value.
func readLabels(ctx context.Context, opts *dataset.Options, path string) (y []float64, labels []string, err error) {
	y, labels, err = readTexts(ctx, opts, path)
	values := valuesOf(labels)
	isInexact := func(v float64) bool { return math.Abs(v) >= 1<<53 }
	if values == nil || cell.MatchOf(labels) != cell.MatchNumber || slices.ContainsFunc(values, isInexact) {
		return y, labels, err
	}
	return lookUp(values, y), nil, nil
}

// valuesOf returns the number that each label spells, or nil unless all are numbers.
func valuesOf(labels []string) (values []float64) {
	for _, label := range labels {
		v, err := cell.ParseNumber(label)
		if err != nil {
			return nil
		}
		values = append(values, v)
	}
	return values
}

// lookUp returns the entries of list at the given positions.
func lookUp[T any](list []T, positions []float64) []T {
	entries := make([]T, len(positions))
	for i, position := range positions {
		entries[i] = list[int(position)]
	}
	return entries
}

// ownPart returns this process's part of the vector from path, which has an entry for each row of the named data.
func (in *input) ownPart(all []float64, path, name string) ([]float64, error) {
	if len(all) != in.rows {
		return nil, fmt.Errorf("%s: %d entries, but %s has %d rows", displayName(path), len(all), name, in.rows)
	}
	if rows, _ := in.data.X.Dims(); rows < in.rows {
		return slices.Clone(all[in.data.FirstRow:][:rows]), nil
	}
	return all, nil
}

func droppedWarning(rows int) string {
	return fmt.Sprintf("dropped %s with a missing or unreadable value", phrase.Count(rows, "row"))
}

func displayNames(paths []string) string {
	names := make([]string, len(paths))
	for i, path := range paths {
		names[i] = displayName(path)
	}
	return strings.Join(names, ", ")
}

// position returns "file:line" for a row, or the file alone.
func position(d *dataset.Data, row int) string {
	file, line := d.Position(row)
	if line == 0 {
		return file
	}
	return fmt.Sprintf("%s:%d", file, line)
}
