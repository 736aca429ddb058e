package main

import (
	"context"
	"fmt"
	"io"

	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

type fitCommand struct {
	Data  []string   `arg:"" help:"A table, a LIBSVM file or a matrix, or - for standard input. Several files are the rows of one."`
	Table tableFlags `embed:"" group:"Input"`
	jobFlags
	Start       string `group:"Solver" placeholder:"MODEL" help:"Start from the coefficients of a saved model."`
	Output      string `short:"o" group:"Output" placeholder:"FILE" help:"Write the model."`
	ModelFormat string `group:"Output" default:"json" enum:"json,liblinear" placeholder:"NAME" help:"The format of -o: json (the default) or liblinear."`
}

func (*fitCommand) Help() string {
	return `Examples:

	msbacon-sparse fit reviews.svm -o model.json      logistic regression, as with C = 1
	msbacon-sparse fit members.csv --target left      a table; text columns are one-hot encoded
	msbacon-sparse fit X.npz --labels y.npy           arrays from SciPy and NumPy
	msbacon-sparse fit reviews.svm --l2 0.1 --json    a weaker penalty; a report for scripts
	msbacon-sparse fit reviews.svm --l1 1             a sparse model
	msbacon-sparse fit sales.svm --loss huber         robust regression
	msbacon-sparse fit sales.svm --p 8 --coef x.txt   least 8-norm of the residuals
	msbacon-sparse fit sales.svm --loss linf          least worst-case error`
}

func (c *fitCommand) Run(ctx context.Context, con *console) error {
	j, err := c.fitJob()
	if err != nil {
		return err
	}
	return j.run(ctx, con)
}

func (c *fitCommand) fitJob() (*job, error) {
	j, err := c.newJob("logistic")
	if err != nil {
		return nil, err
	}
	j.inputs, j.dropMissing = withPaths(c.Table.files(c.Data), c.Start), c.Table.DropMissing
	var start *model.Model
	j.read = func(ctx context.Context, opts *dataset.Options) (in *input, err error) {
		if c.Start != "" { // first, since the data may take minutes
			if start, err = readModel(c.Start); err != nil {
				return nil, err
			}
		}
		return c.Table.readTraining(ctx, opts, c.Data)
	}
	j.prepare = func(in *input) error { return c.prepare(in, j.objective, start) }
	if c.Output != "" {
		j.outputs = append(j.outputs, &output{flag: "-o", path: c.Output, write: c.writeModel})
	} else if c.ModelFormat != "json" {
		return nil, usagef("--model-format needs -o")
	}
	return j, nil
}

// prepare checks that the model can be saved, and sets the starting point.
func (c *fitCommand) prepare(in *input, obj objective, start *model.Model) error {
	if start == nil && c.ModelFormat == "json" {
		return nil
	}
	blank := blankModel(in, obj)
	if c.ModelFormat == "liblinear" {
		if err := checkLIBLINEAR(*blank); err != nil {
			return fmt.Errorf("%s: %w; leave out --model-format", c.Output, err)
		}
	}
	if start != nil {
		if err := in.startFrom(start, blank, !c.NoIntercept); err != nil {
			return fmt.Errorf("%s: %w", displayName(c.Start), err)
		}
	}
	return nil
}

// readTraining reads rows with targets.
func (f *tableFlags) readTraining(ctx context.Context, opts *dataset.Options, paths []string) (*input, error) {
	if err := f.apply(opts); err != nil {
		return nil, err
	}
	in, err := readInput(ctx, opts, paths, f.Labels)
	if err != nil {
		return nil, err
	}
	if in.targets == nil {
		return nil, fmt.Errorf("%s: a bare matrix has no target to fit; give it one with --labels, or use \"%s solve A B\"", in.locate(-1), program)
	}
	return in, nil
}

func (c *fitCommand) writeModel(w io.Writer, a *answer) error {
	m := describeFit(a.in, a.objective)
	m.Classes, m.Coef, m.Intercept, m.Certificate = a.Classes, a.Coef, a.Intercept, certificateOf(a.Result)
	if c.ModelFormat == "liblinear" {
		return m.WriteLIBLINEAR(w)
	}
	return m.Write(w)
}
