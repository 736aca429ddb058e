package main

import (
	"cmp"
	"context"
	"io"

	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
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
