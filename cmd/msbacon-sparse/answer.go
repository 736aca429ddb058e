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

// An answer is what a job reports and writes.
type answer struct {
	*job
	*problems.Result
	model *model.Model
	in    *input
	data  *dataset.Data // This has all the columns that were read, even the empty ones.

	report              *estimator.Report // The solve of cv or path sets it. For one fit, describe does.
	termsErr            error             // This says why the terms lack their standard errors.
	readTime, solveTime time.Duration

	history    []problems.Iteration
	path       pathSteps   // Only path sets it.
	validation *validation // Only cv sets it.

	// The page needs these for the rows of all processes.
	rowScores, targets, rowWeights []float64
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
	var show func(problems.Iteration) // It is set when the solve starts.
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
	a.Result, a.model, a.solveTime = result, in.estimator.Model(result), time.Since(loaded)
	a.describe(ctx)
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
		for _, warning := range a.report.Warnings {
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
	if err := a.printReport(reportTo); err != nil {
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

// describe completes the report with what only the command knows. If the standard errors fail, the fit is still delivered.
func (a *answer) describe(ctx context.Context) {
	if a.report == nil {
		a.report, a.termsErr = a.in.estimator.Report(ctx, a.Result)
	}
	if a.needsTerms && a.report.Terms == nil {
		a.report.Terms, a.termsErr = a.in.estimator.Terms(ctx, a.Result)
	}
	a.report.Warnings = slices.Concat(a.in.warnings, a.report.Warnings)
	a.report.ReadTime = a.readTime
	a.report.SolveTime = max(a.solveTime, time.Nanosecond) // A coarse clock may give 0, which means "not measured".
	for _, o := range a.outputs {
		if o.stream == nil {
			a.report.Written = append(a.report.Written, o.path)
		}
	}
}

// printReport prints the report as JSON, or as a summary for people.
func (a *answer) printReport(w io.Writer) error {
	if a.json {
		text, err := a.report.MarshalJSON()
		if err != nil {
			return err
		}
		_, err = w.Write(append(text, '\n'))
		return err
	}
	if a.progress.Quiet {
		return nil
	}
	_, err := io.WriteString(w, a.report.String())
	return err
}

// shortfall says why a solve did not converge, and what the user can do about it.
func (a *answer) shortfall() string {
	why := "interrupted"
	switch a.Status {
	case problems.Separable:
		return "not converged: the data are separable, so the loss has no minimum; give every column a penalty, as with --l2"
	case problems.IterationLimit:
		why = "the iteration limit was reached"
	case problems.TimeLimit:
		why = "the time limit was reached"
	case problems.Stalled:
		why = "progress stalled"
	}
	return fmt.Sprintf("not converged: %s at a proved gap of %.2g, above --tol %g", why, a.Gap, a.options.Settings.Tol)
}
