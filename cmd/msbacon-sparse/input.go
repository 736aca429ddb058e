package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/schema/classes"
	"github.com/msbacon/msbacon-sparse/internal/schema/phrase"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
)

// standardStream as a file name is standard input, or standard output.
const standardStream = "-"

func displayName(path string) string {
	if path == standardStream {
		return "standard input"
	}
	return path
}

func checkInputs(paths []string) error {
	if i := slices.Index(paths, standardStream); i >= 0 && slices.Contains(paths[i+1:], standardStream) {
		return usagef("standard input can be read only once")
	}
	return nil
}

// withPaths returns a copy of paths, followed by those of more that were given.
func withPaths(paths []string, more ...string) []string {
	all := append([]string{}, paths...)
	for _, path := range more {
		if path != "" {
			all = append(all, path)
		}
	}
	return all
}

func displayNames(paths []string) string {
	names := make([]string, len(paths))
	for i, path := range paths {
		names[i] = displayName(path)
	}
	return strings.Join(names, ", ")
}

// input is what a job has read. Its slices cover only this process's rows.
type input struct {
	rows int // This counts the rows of all processes.

	data     *dataset.Data
	targets  []float64
	warnings []string
	notes    []string // These tell the user what the command chose by itself.

	// locate says where a row's target came from. For a negative row it names the whole input.
	locate func(row int) string

	estimator *estimator.Estimator // It is nil for info, which fits nothing.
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
	in.rows = comm.Total(cl, rows)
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
	all, err := readTargets(ctx, opts, labels)
	if err != nil {
		return nil, err
	}
	in.targets, err = in.ownPart(all.Y, labels, name)
	if err != nil {
		return nil, err
	}
	data.Labels = all.Labels
	data.Codes = codesOf(all, data.FirstRow, len(in.targets))
	if data.Y != nil {
		in.warnings = append(in.warnings, fmt.Sprintf("the targets in %s are ignored in favour of %s", name, displayName(labels)))
	}
	return in, nil
}

func droppedWarning(rows int) string {
	return fmt.Sprintf("dropped %s with a missing or unreadable value", phrase.Count(rows, "row"))
}

// position returns "file:line" for a row, or the file alone.
func position(d *dataset.Data, row int) string {
	file, line := d.Position(row)
	if line == 0 {
		return file
	}
	return fmt.Sprintf("%s:%d", file, line)
}

// load reads the job's input, and gives it an estimator with the given options.
func (j *job) load(ctx context.Context, reading *dataset.Options, opts estimator.Options) (*input, error) {
	read := func() (*input, error) {
		in, err := j.readRows(ctx, reading, &opts)
		if err != nil {
			return nil, err
		}
		return in, j.setEstimator(in, &opts)
	}
	if j.cluster.Size() == 1 {
		return interruptibly(ctx, read)
	}
	// The processes must not leave an exchange half done, and they read no pipe.
	in, err := read()
	if errors.Is(err, context.Canceled) {
		err = errInterrupted
	}
	return in, err
}

// readRows reads the job's input, and puts the start and the vectors that are files in opts.
func (j *job) readRows(ctx context.Context, reading *dataset.Options, opts *estimator.Options) (in *input, err error) {
	reading.DropMissing = j.dropMissing
	reading.Groups = j.groups.column
	if err := cmp.Or(j.weights.request(reading), j.offsets.request(reading), j.groups.checkInStep(reading)); err != nil {
		return nil, err
	}
	// The start is read first, since the data may take minutes.
	opts.Start, err = j.readStart()
	if err != nil {
		return nil, err
	}
	if err := j.readColumnLists(ctx, reading, opts); err != nil {
		return nil, err
	}
	in, err = j.read(ctx, reading)
	if err != nil {
		for _, v := range []rowVector{j.weights, j.offsets, j.groups} {
			if v.column != "" && extension(v.column) != "" { // This is likely the mistyped name of a file.
				return nil, fmt.Errorf("%s: no such file for %s; taken as a column: %w", v.column, v.flag, err)
			}
		}
		return nil, err
	}
	if opts.Start == nil && j.resumes() {
		in.notes = append(in.notes, fmt.Sprintf("there is no %s yet, so the fit started afresh", j.start))
	}
	opts.Weights.Values, err = j.weights.read(ctx, reading, in)
	if err != nil {
		return nil, err
	}
	opts.Offsets.Values, err = j.offsets.read(ctx, reading, in)
	if err != nil {
		return nil, err
	}
	return in, j.readGroups(ctx, reading, in)
}

// readGroups gives the data the groups that are in a file of their own.
func (j *job) readGroups(ctx context.Context, reading *dataset.Options, in *input) error {
	if j.groups.file == "" {
		return nil
	}
	all, err := readGroups(ctx, reading, j.groups.file)
	if err == nil {
		in.data.Groups, err = in.ownPart(all, j.groups.file, in.locate(-1))
	}
	return err
}

// setEstimator gives the input its estimator, and checks that the outputs can hold a fit of it.
func (j *job) setEstimator(in *input, opts *estimator.Options) (err error) {
	if err := j.cluster.agree(nil); err != nil {
		return err
	}
	data := *in.data
	data.Y = in.targets
	in.estimator, err = estimator.New(&data, opts)
	if err != nil {
		return j.locateError(in, err)
	}
	in.adoptLabels(j.cluster)
	if j.savesModel {
		if err := checkWritable(in.estimator.Model(nil)); err != nil {
			return fmt.Errorf("%s: no model of this can be saved: %w", in.locate(-1), err)
		}
	}
	if j.prepare == nil {
		return nil
	}
	return j.prepare(in)
}

// adoptLabels turns the targets into text if the estimator has taken their codes for the names of classes.
func (in *input) adoptLabels(c comm.Comm) {
	if comm.First(c, in.data.Codes != nil) >= 0 && in.estimator.Model(nil).Labels != nil {
		in.targets, in.data.Labels = classes.Spell(c, in.targets, in.data.Codes)
	}
}

// locateError gives an error of the estimator the place in the input that caused it.
func (j *job) locateError(in *input, err error) error {
	if _, ok := errors.AsType[*estimator.OptionError](err); ok || err == nil {
		return asUsage(err)
	}
	e, ok := errors.AsType[*estimator.DataError](err)
	if !ok {
		return fmt.Errorf("%s: %w", in.locate(-1), err)
	}
	var place string
	switch e.Field {
	case "Weights":
		place = j.weights.locate(in, e.Row)
	case "Offsets":
		place = j.offsets.locate(in, e.Row)
	case "PenaltyFactors":
		place = j.factors.locate(in, e.Column)
	case "Lower":
		place = j.lower.locate(in, e.Column)
	case "Upper":
		place = j.upper.locate(in, e.Column)
	case "Start":
		place = displayName(j.start)
	default:
		place = in.locate(e.Row)
	}
	return fmt.Errorf("%s: %s", place, e.Reason)
}

// leaveOutEmptyColumns has the job fit only the columns of in that have entries, if most have none.
// Their coefficients are 0, and the outputs put them back.
func (j *job) leaveOutEmptyColumns(in *input) error {
	byColumn := j.factors.text != "" || j.lower.text != "" || j.upper.text != ""
	if byColumn || j.needsTerms || j.options.Errors != estimator.NoErrors {
		return nil // These options have a number or a line for every column, even an empty one.
	}
	if err := j.cluster.agree(nil); err != nil {
		return err
	}
	narrow, err := in.data.WithoutEmptyColumns(j.cluster)
	if err != nil {
		return err
	}
	if narrow != in.data {
		j.withEmptyColumns = in.data
		in.data = narrow
	}
	return nil
}

// dataAsRead returns the data of in with all its columns.
func (j *job) dataAsRead(in *input) dataset.Data {
	if j.withEmptyColumns != nil {
		return *j.withEmptyColumns
	}
	return *in.data
}

// fittedColumn returns the place of one of the input's columns among those that were fitted.
func (a *answer) fittedColumn(col int) (place int, fitted bool) {
	if a.withEmptyColumns == nil {
		return col, true
	}
	return slices.BinarySearch(a.in.data.Indices, a.data.Index(col))
}
