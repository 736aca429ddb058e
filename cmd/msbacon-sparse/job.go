package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/msbacon/msbacon-sparse/internal/comm"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

// jobFlags are the flags that fit and solve share.
type jobFlags struct {
	LossFlags   lossFlags   `embed:"" group:"Objective"`
	Rows        weightFlags `embed:"" group:"Objective"`
	NoIntercept bool        `group:"Objective" help:"Fit no intercept."`
	Solver      solverFlags `embed:"" group:"Solver"`

	JSON bool   `group:"Output" help:"Print the report as one JSON object, and nothing else, on standard output."`
	Coef string `group:"Output" placeholder:"FILE" help:"Write x: one line for each column, or an array for a .mtx or .npy."`
	Dual string `group:"Output" placeholder:"FILE" help:"Write the vector u that proves the bound: one line for each row."`

	Trace    string        `group:"Output" placeholder:"FILE" help:"Write the iterations, as CSV."`
	Report   string        `group:"Output" placeholder:"FILE" help:"Write a page of HTML with the summary and charts of the fit."`
	Progress progressFlags `embed:"" group:"Output"`
}

// A job is one run of a command that fits: what to read, minimise and write.
type job struct {
	cluster   *cluster
	inputs    []string
	read      func(context.Context, *dataset.Options) (*input, error)
	prepare   func(*input) error // may be nil; called once the loss is settled
	solve     func(context.Context, *answer, *problems.Settings) (*problems.Result, error)
	objective objective
	settings  problems.Settings
	schedule  string
	outputs   []*output
	json      bool
	progress  progressFlags

	weights, offsets rowVector
	classWeights     classWeights
	dropMissing      bool

	start      string
	checkpoint *checkpoint // may be nil

	keepHistory bool            // an output needs the iterations
	gathers     []func(*answer) // bring the leading process what its outputs need of all rows
}

// answer is what a job reports and writes.
type answer struct {
	*job
	*problems.Result
	in                  *input
	data                *dataset.Data
	history             []problems.Iteration
	readTime, solveTime time.Duration
	rowScores, targets  []float64   // of all rows, for the page
	validation          *validation // of cv
	path                pathSteps   // of path
}

func certificateOf(r *problems.Result) model.Certificate {
	return model.Certificate{Status: r.Status.String(), Objective: r.Objective, LowerBound: r.LowerBound, Gap: r.Gap}
}

func fitOnce(ctx context.Context, a *answer, settings *problems.Settings) (*problems.Result, error) {
	result, err := problems.Fit(ctx, a.data.X, a.objective.problem(a.in), settings)
	if err != nil {
		return nil, a.in.explain(err)
	}
	return result, nil
}

// newJob checks the flags. The caller adds the inputs and its own outputs.
func (f *jobFlags) newJob(cl *cluster, defaultLoss string) (j *job, err error) {
	j = &job{cluster: cl, solve: fitOnce, schedule: f.Solver.Schedule, json: f.JSON, progress: f.Progress}
	if j.objective, err = f.LossFlags.objective(defaultLoss); err != nil {
		return nil, err
	}
	if j.settings, err = f.Solver.settings(); err != nil {
		return nil, err
	}
	j.weights, j.offsets = newRowVector("--weights", f.Rows.Weights), newRowVector("--offset", f.Rows.Offset)
	if j.classWeights, err = parseClassWeights(f.Rows.ClassWeight); err != nil {
		return nil, err
	}
	if err := j.checkLoss(); err != nil {
		return nil, err
	}
	j.settings.NoIntercept = f.NoIntercept
	if err := j.addVector("--coef", f.Coef, coefficients); err != nil {
		return nil, err
	}
	if err := cmp.Or(j.addTrace(f.Trace), j.addPage(f.Report)); err != nil {
		return nil, err
	}
	return j, j.addVector("--dual", f.Dual, dual)
}

// checkLoss refuses the flags that the loss cannot take.
func (j *job) checkLoss() error {
	switch loss := j.objective.loss; {
	case j.settings.Schedule == problems.Paper && !j.objective.proved():
		return usagef("--schedule paper takes logistic without --l1, linf, or lp with --p at least 3")
	case loss.Name == "multinomial" && j.offsets.file+j.offsets.column != "":
		return usagef("--offset does not apply to the multinomial loss")
	case !classifies(loss) && (j.classWeights.balanced || len(j.classWeights.byLabel) > 0):
		return usagef("--class-weight does not apply to the %s loss", loss.Name)
	}
	return nil
}

// files returns every file that the job reads, and may not write.
func (j *job) files() []string {
	files := withPaths(j.inputs, j.weights.file, j.offsets.file)
	if j.resumes() {
		return files
	}
	return withPaths(files, j.start)
}

func (j *job) run(ctx context.Context, con *console) (err error) {
	var reportTo io.Writer
	if err = j.cluster.checkInputs(j.files()); err == nil && j.cluster.leads() {
		reportTo, err = checkOutputs(con, j.files(), j.outputs, j.json)
	}
	if err := j.cluster.agree(err); err != nil {
		return err
	}
	if j.settings.Comm = j.cluster; j.cluster.Size() > 1 {
		j.settings.Threads = cmp.Or(j.settings.Threads, j.cluster.threads())
	}
	defer limitProcess(j.settings.Threads)()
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
	for _, o := range a.outputs {
		if err := o.save(a); err != nil {
			return err
		}
	}
	if err := a.report(reportTo); err != nil {
		return fmt.Errorf("cannot write the report: %w", err)
	}
	if a.Status != problems.Converged {
		return exitError{exitUnproved, errors.New(a.shortfall())}
	}
	if !a.path.proved() {
		return exitError{exitUnproved, errors.New("not converged at every penalty of the path")}
	}
	return nil
}

// answer reads the input and solves the problem.
func (j *job) answer(ctx context.Context, con *console) (*answer, error) {
	shown := j.progress.watch(con)
	defer shown.close()
	start := time.Now()
	in, err := j.load(ctx, &dataset.Options{Threads: j.settings.Threads, Progress: shown.read})
	if err := j.cluster.agree(err); err != nil {
		return nil, err
	}
	for _, o := range j.outputs {
		if o.unindexed && in.data.Indices != nil {
			return nil, usagef("%s %s: an array cannot hold hashed indices; write a .txt", o.flag, o.path)
		}
	}
	defer saveMemory(in.data.X.NNZ())()
	loaded := time.Now()
	a := &answer{job: j, in: in, data: in.data, readTime: loaded.Sub(start)}
	settings, show := j.settings, shown.solve()
	settings.Start = comm.Share(j.cluster, 0, in.start)
	settings.Progress = func(it problems.Iteration) {
		show(it)
		if j.settings.Progress != nil {
			j.settings.Progress(it)
		}
		if j.checkpoint != nil && j.cluster.leads() {
			j.checkpoint.update(a, it, con)
		}
		if j.keepHistory {
			it.Best = nil
			a.history = append(a.history, it)
		}
	}
	result, err := j.solve(ctx, a, &settings)
	if err != nil {
		return nil, err
	}
	j.objective.penalty = model.Penalty(result.Penalty)
	if math.IsInf(result.Objective, 0) {
		return nil, fmt.Errorf("%s: the objective is too large for a float64; rescale the data", in.locate(-1))
	}
	result.Warnings = append(in.warnings, result.Warnings...)
	a.Result, a.solveTime = result, time.Since(loaded)
	return a, nil
}
