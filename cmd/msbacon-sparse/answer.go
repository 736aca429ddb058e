package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

// answer is what a job reports and writes.
type answer struct {
	*job
	*problems.Result
	model               *model.Model // of the result
	in                  *input
	data                *dataset.Data // as it was read, but with the labels of the model
	history             []problems.Iteration
	readTime, solveTime time.Duration
	rowScores, targets  []float64 // of all rows, for the page
	rowWeights          []float64
	terms               []estimator.Term // if they are needed, or few
	termsErr            error            // why they lack their standard errors
	validation          *validation      // of cv
	path                pathSteps        // of path
}

func fitOnce(ctx context.Context, a *answer) (*problems.Result, error) {
	result, err := a.in.estimator.Fit(ctx)
	return result, a.locateError(a.in, err)
}

// answer reads the input and solves the problem.
func (j *job) answer(ctx context.Context, con *console) (*answer, error) {
	shown := j.progress.watch(con)
	defer shown.close()
	a, opts := &answer{job: j}, j.options
	var show func(problems.Iteration) // set once the solve starts
	opts.Settings.Progress = func(it problems.Iteration) {
		show(it)
		a.observe(it, con)
	}
	start := time.Now()
	in, err := j.load(ctx, &dataset.Options{Threads: opts.Settings.Threads, Progress: shown.read}, opts)
	if err := j.cluster.agree(err); err != nil {
		return nil, err
	}
	data := j.dataAsRead(in)
	for _, o := range j.outputs {
		if o.unindexed && data.Indices != nil {
			return nil, usagef("%s %s: an array cannot hold hashed indices; write a .txt", o.flag, o.path)
		}
	}
	if err := j.cluster.agree(j.checkRoomForOutputs(in)); err != nil {
		return nil, err
	}
	defer saveMemory(in.data.X.NNZ())()
	loaded := time.Now()
	a.in, a.data, a.readTime, show = in, &data, loaded.Sub(start), shown.solve()
	result, err := j.solve(ctx, a)
	if err != nil {
		return nil, err
	}
	if math.IsInf(result.Objective, 0) {
		return nil, fmt.Errorf("%s: the objective is too large for a float64; rescale the data", in.locate(-1))
	}
	result.Warnings = append(in.warnings, result.Warnings...)
	a.Result, a.model, a.solveTime = result, in.estimator.Model(result), time.Since(loaded)
	data.Labels = a.model.Labels
	a.findTerms(ctx)
	if a.model.Loss.Name != j.objective.Loss.Name {
		in.notes = slices.Insert(in.notes, 0, fmt.Sprintf("the target has %d classes, so the loss is %s", len(a.Classes), a.model.Loss.Name))
	}
	return a, nil
}

// observe passes an iteration to the outputs that follow the solve.
func (a *answer) observe(it problems.Iteration, con *console) {
	if progress := a.options.Settings.Progress; progress != nil {
		progress(it)
	}
	if a.checkpoint != nil && a.cluster.leads() {
		a.checkpoint.update(a, it, con)
	}
	if a.keepHistory {
		it.Best = nil
		a.history = append(a.history, it)
	}
}

// deliver writes the outputs and the report. A fit that is not proved is then an error.
func (a *answer) deliver(con *console, reportTo io.Writer) error {
	if !a.progress.Quiet {
		for _, note := range a.in.notes {
			con.say("%s", note)
		}
		for _, warning := range a.Warnings {
			con.say("warning: %s", warning)
		}
	}
	// The files come first, so that none is lost to a pipe that nobody reads.
	for _, blocking := range []bool{false, true} {
		for _, o := range a.outputs {
			if o.mayBlock() != blocking {
				continue
			}
			if err := o.save(a); err != nil {
				return err
			}
		}
	}
	if err := a.report(reportTo); err != nil {
		return fmt.Errorf("cannot write the report: %w", err)
	}
	if a.Status != problems.Converged {
		return exitError{exitUnproved, errors.New(a.shortfall())}
	}
	if a.termsErr != nil {
		return exitError{exitUnproved, fmt.Errorf("no standard errors: %w", a.termsErr)}
	}
	if !a.path.proved() {
		return exitError{exitUnproved, errors.New("not converged at every penalty of the path")}
	}
	return nil
}
