package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/schema/classes"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
)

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
	if opts.Start, err = j.readStart(); err != nil { // first, since the data may take minutes
		return nil, err
	}
	if err := j.readColumnLists(ctx, reading, opts); err != nil {
		return nil, err
	}
	if in, err = j.read(ctx, reading); err != nil {
		for _, v := range []rowVector{j.weights, j.offsets, j.groups} {
			if v.column != "" && extension(v.column) != "" { // likely a mistyped file
				return nil, fmt.Errorf("%s: no such file for %s; taken as a column: %w", v.column, v.flag, err)
			}
		}
		return nil, err
	}
	if opts.Start == nil && j.resumes() {
		in.notes = append(in.notes, fmt.Sprintf("there is no %s yet, so the fit started afresh", j.start))
	}
	if opts.Weights.Values, err = j.weights.read(ctx, reading, in); err != nil {
		return nil, err
	}
	if opts.Offsets.Values, err = j.offsets.read(ctx, reading, in); err != nil {
		return nil, err
	}
	return in, j.readGroups(ctx, reading, in)
}

// readGroups gives the data the groups that are in a file of their own.
func (j *job) readGroups(ctx context.Context, reading *dataset.Options, in *input) error {
	if j.groups.file == "" {
		return nil
	}
	all, _, err := readTexts(ctx, reading, j.groups.file)
	if err == nil {
		in.data.Groups, err = in.ownPart(all, j.groups.file, in.locate(-1))
	}
	return err
}

func (j *job) setEstimator(in *input, opts *estimator.Options) (err error) {
	if err := j.cluster.agree(nil); err != nil {
		return err
	}
	data := *in.data
	data.Y = in.targets
	if in.estimator, err = estimator.New(&data, opts); err != nil {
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

// adoptLabels makes the targets text, as the estimator's are, if that has taken codes for classes.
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
