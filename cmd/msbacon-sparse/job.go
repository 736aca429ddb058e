package main

import (
	"cmp"
	"context"
	"io"

	"github.com/msbacon/msbacon-sparse/internal/schema/family"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

// jobFlags are the flags that fit and solve share.
type jobFlags struct {
	LossFlags   lossFlags      `embed:"" group:"Objective"`
	Columns     perColumnFlags `embed:"" group:"Objective"`
	Rows        weightFlags    `embed:"" group:"Objective"`
	NoIntercept bool           `group:"Objective" help:"Fit no intercept."`
	Solver      solverFlags    `embed:"" group:"Solver"`

	JSON   bool   `group:"Output" help:"Print the report as one JSON object, and nothing else, on standard output."`
	Coef   string `group:"Output" placeholder:"FILE" help:"Write x: one line for each column, or an array for a .mtx or .npy."`
	Terms  string `name:"table" group:"Output" placeholder:"FILE" help:"Write the coefficients by name, as CSV."`
	Errors string `group:"Output" default:"none" enum:"none,classical,robust" placeholder:"KIND" help:"Add classical or robust standard errors, tests and intervals. The fit must have no penalty."`
	Dual   string `group:"Output" placeholder:"FILE" help:"Write the vector u that proves the bound: one line for each row."`

	Trace    string        `group:"Output" placeholder:"FILE" help:"Write the iterations, as CSV."`
	Report   string        `group:"Output" placeholder:"FILE" help:"Write a page of HTML with the summary and charts of the fit."`
	Progress progressFlags `embed:"" group:"Output"`
}

// A job is one run of a command that fits: what to read, minimise and write.
type job struct {
	cluster   *cluster
	inputs    []string
	read      func(context.Context, *dataset.Options) (*input, error)
	prepare   func(*input) error // may be nil; called once the input has its estimator
	solve     func(context.Context, *answer) (*problems.Result, error)
	objective family.Objective  // as the flags give it; the targets may yet choose another classifier
	options   estimator.Options // less what has to be read
	outputs   []*output
	json      bool
	progress  progressFlags

	weights, offsets, groups rowVector
	factors, lower, upper    columnList
	dropMissing              bool

	// withEmptyColumns is the data as it was read, if the fit leaves out its empty columns.
	withEmptyColumns *dataset.Data

	start      string
	checkpoint *checkpoint // may be nil

	savesModel  bool            // as JSON
	keepHistory bool            // an output needs the iterations
	keepPath    bool            // and the coefficients at each penalty
	needsTerms  bool            // and the coefficients by name
	gathers     []func(*answer) // bring the leading process what its outputs need of all rows
}

// newJob checks the flags. The caller adds the inputs and its own outputs.
func (f *jobFlags) newJob(cl *cluster) (j *job, err error) {
	j = &job{cluster: cl, solve: fitOnce, json: f.JSON, progress: f.Progress}
	if j.objective, err = f.LossFlags.objective(); err != nil {
		return nil, err
	}
	if err := f.setOptions(j); err != nil {
		return nil, err
	}
	if err := j.addVector("--coef", f.Coef, coefficients); err != nil {
		return nil, err
	}
	if err := cmp.Or(j.addTrace(f.Trace), j.addPage(f.Report), j.addTerms(f.Terms)); err != nil {
		return nil, err
	}
	return j, j.addVector("--dual", f.Dual, dual)
}

// setOptions turns the flags into the estimator's options, and checks them.
func (f *jobFlags) setOptions(j *job) (err error) {
	o := &j.options
	if f.LossFlags.Loss != "" || j.objective.Family.Classes == family.None {
		o.Loss = model.Loss(j.objective.Loss)
	}
	o.Penalty = &model.Penalty{L1: j.objective.L1, L2: j.objective.L2}
	if o.Settings, err = f.Solver.settings(); err != nil {
		return err
	}
	o.Settings.NoIntercept, o.Settings.NoDual, o.Settings.InPlace = f.NoIntercept, f.Dual == "", true
	o.Errors = map[string]estimator.Errors{"classical": estimator.Classical, "robust": estimator.Robust}[f.Errors]
	j.weights, j.offsets = newRowVector("--weights", f.Rows.Weights), newRowVector("--offset", f.Rows.Offset)
	o.Weights.Name, o.Offsets.Name = j.weights.name(), j.offsets.name()
	if o.ClassWeights, o.Balanced, err = f.Rows.classWeights(); err != nil {
		return err
	}
	if err := f.Columns.apply(j); err != nil {
		return err
	}
	return asUsage(o.Check())
}

// files returns every file that the job reads, and may not write.
func (j *job) files() []string {
	files := withPaths(j.inputs, j.weights.file, j.offsets.file, j.groups.file, j.factors.file, j.lower.file, j.upper.file)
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
	settings := &j.options.Settings
	if settings.Comm = j.cluster; j.cluster.Size() > 1 {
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
