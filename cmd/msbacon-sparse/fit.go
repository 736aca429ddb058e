package main

import (
	"context"
	"fmt"

	"github.com/msbacon/msbacon-sparse/problems/dataset"
)

type fitCommand struct {
	fitFlags
	resumeFlags
}

// fitFlags are those that fit, cv and path share.
type fitFlags struct {
	Data  []string   `arg:"" help:"A table, a LIBSVM file or a matrix, or - for standard input. Several files are the rows of one."`
	Table tableFlags `embed:"" group:"Input"`
	jobFlags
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

func (c *fitCommand) Run(ctx context.Context, con *console, cl *cluster) error {
	j, err := c.job(cl)
	if err != nil {
		return err
	}
	return j.run(ctx, con)
}

func (c *fitCommand) job(cl *cluster) (*job, error) {
	j, err := c.fitJob(cl)
	if err != nil {
		return nil, err
	}
	return j, c.resumeFlags.apply(j)
}

func (c *fitFlags) fitJob(cl *cluster) (*job, error) {
	j, err := c.newJob(cl)
	if err != nil {
		return nil, err
	}
	j.inputs = c.Table.files(c.Data)
	j.dropMissing = c.Table.DropMissing
	j.read = func(ctx context.Context, opts *dataset.Options) (*input, error) {
		in, err := c.Table.readTraining(ctx, cl, opts, c.Data)
		if err != nil {
			return nil, err
		}
		return in, j.leaveOutEmptyColumns(in)
	}
	switch {
	case c.Output == "" && c.ModelFormat != "json":
		return nil, usagef("--model-format needs -o")
	case c.Output == "":
	case promisesBinary(c.Output):
		return nil, usagef("-o %s: a model is written as plain text, not %s", c.Output, extension(c.Output))
	case c.ModelFormat == "liblinear":
		j.prepare = func(in *input) error {
			if err := checkLIBLINEAR(in.estimator.Model(nil)); err != nil {
				return fmt.Errorf("%s: %w; leave out --model-format", c.Output, err)
			}
			return nil
		}
		j.outputs = append(j.outputs, &output{flag: "-o", path: c.Output, write: writeLIBLINEAR})
	default:
		j.outputs = append(j.outputs, &output{flag: "-o", path: c.Output, write: writeModel})
		j.savesModel = true
	}
	return j, nil
}

// readTraining reads rows with targets.
func (f *tableFlags) readTraining(ctx context.Context, cl *cluster, opts *dataset.Options, paths []string) (*input, error) {
	if err := f.apply(opts); err != nil {
		return nil, err
	}
	in, err := readInput(ctx, cl, opts, paths, f.Labels)
	if err != nil {
		return nil, err
	}
	if in.targets == nil {
		return nil, fmt.Errorf("%s: a bare matrix has no target to fit; give it one with --labels, or use \"%s solve A B\"", in.locate(-1), program)
	}
	return in, nil
}
