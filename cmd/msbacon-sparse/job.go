package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/msbacon/msbacon-sparse/internal/schema/family"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

// A job is one run of a command that fits: what to read, minimise and write.
type job struct {
	cluster *cluster

	inputs                   []string
	read                     func(context.Context, *dataset.Options) (*input, error)
	weights, offsets, groups rowVector
	factors, lower, upper    columnList
	dropMissing              bool
	start                    string // This is the path of the model to start from, if there is one.
	// withEmptyColumns is the data as it was read, if the fit leaves out its empty columns.
	withEmptyColumns *dataset.Data

	// objective is what the flags ask for. The targets may yet choose another classifier.
	objective family.Objective
	// options lacks the parts that have to be read from files.
	options estimator.Options
	// prepare, unless it is nil, is called once the input has its estimator.
	prepare func(*input) error
	solve   func(context.Context, *answer) (*problems.Result, error)

	outputs    []*output
	checkpoint *checkpoint // It is nil without --checkpoint.
	json       bool
	progress   progressFlags

	savesModel  bool // An output is a model in JSON.
	keepHistory bool // An output needs the iterations.
	keepPath    bool // An output needs the coefficients at each penalty.
	needsTerms  bool // An output needs the coefficients by name.
	// gathers bring the leading process what its outputs need from the rows of all processes.
	gathers []func(*answer)
}

// files returns every file that the job reads, and may not write.
func (j *job) files() []string {
	files := withPaths(j.inputs, j.weights.file, j.offsets.file, j.groups.file, j.factors.file, j.lower.file, j.upper.file)
	if j.resumes() {
		return files
	}
	return withPaths(files, j.start)
}

// run reads, solves and writes.
func (j *job) run(ctx context.Context, con *console) (err error) {
	var reportTo io.Writer
	err = j.cluster.checkInputs(j.files())
	if err == nil && j.cluster.leads() {
		reportTo, err = checkOutputs(con, j.files(), j.outputs, j.json)
	}
	if err := j.cluster.agree(err); err != nil {
		return err
	}
	settings := &j.options.Settings
	settings.Comm = j.cluster
	if j.cluster.Size() > 1 {
		settings.Threads = cmp.Or(settings.Threads, j.cluster.threads())
	}
	defer limitProcess(settings.Threads)()
	a, err := j.answer(ctx, con)
	if err != nil {
		return err
	}
	for _, gather := range j.gathers {
		gather(a)
	}
	if !j.cluster.leads() {
		return nil
	}
	return a.deliver(con, reportTo)
}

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
	a := &answer{job: j}
	opts := j.options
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
	a.in = in
	a.data = &data
	a.readTime = loaded.Sub(start)
	show = shown.solve()
	result, err := j.solve(ctx, a)
	if err != nil {
		return nil, err
	}
	if math.IsInf(result.Objective, 0) {
		return nil, fmt.Errorf("%s: the objective is too large for a float64; rescale the data", in.locate(-1))
	}
	a.Result = result
	a.model = in.estimator.Model(result)
	a.solveTime = time.Since(loaded)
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
