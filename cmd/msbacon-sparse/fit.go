package main

import (
	"context"
	"fmt"
	"io"
	"slices"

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
	msbacon-sparse fit sales.svm --p 8 --coef x.txt   least 8-norm of the residuals
	msbacon-sparse fit sales.svm --loss linf          least worst-case error`
}

func (c *fitCommand) Run(ctx context.Context, con *console) error {
	j, err := c.newJob("logistic")
	if err != nil {
		return err
	}
	j.inputs = withPaths(c.Table.files(c.Data), c.Start)
	j.read = func(ctx context.Context, opts *dataset.Options) (*input, error) {
		return c.read(ctx, opts, j.objective)
	}
	if c.Output != "" {
		j.outputs = append(j.outputs, &output{flag: "-o", path: c.Output, write: c.writeModel})
	} else if c.ModelFormat != "json" {
		return usagef("--model-format needs -o")
	}
	return j.run(ctx, con)
}

func (c *fitCommand) read(ctx context.Context, opts *dataset.Options, obj objective) (in *input, err error) {
	var start *model.Model
	if c.Start != "" { // first, since the data may take minutes
		if start, err = readModel(c.Start); err != nil {
			return nil, err
		}
	}
	if in, err = c.Table.readTraining(ctx, opts, c.Data, obj.loss); err != nil {
		return nil, err
	}
	if start == nil && c.ModelFormat == "json" {
		return in, nil
	}
	blank := blankModel(in, obj)
	if c.ModelFormat == "liblinear" {
		if err := checkLIBLINEAR(*blank); err != nil {
			return nil, fmt.Errorf("%s: %w; leave out --model-format", c.Output, err)
		}
	}
	if start != nil {
		if err := in.startFrom(start, blank, !c.NoIntercept); err != nil {
			return nil, fmt.Errorf("%s: %w", displayName(c.Start), err)
		}
	}
	return in, nil
}

// readTraining reads rows with targets that suit the loss.
func (f *tableFlags) readTraining(ctx context.Context, opts *dataset.Options, paths []string, loss model.Loss) (*input, error) {
	if err := f.apply(opts); err != nil {
		return nil, err
	}
	in, err := readInput(ctx, opts, paths, f.Labels)
	if err != nil {
		return nil, err
	}
	switch d := in.data; {
	case in.targets == nil:
		return nil, fmt.Errorf("%s: a bare matrix has no target to fit; give it one with --labels, or use \"%s solve A B\"", in.locate(-1), program)
	case d.Labels != nil && !classifies(loss):
		return nil, fmt.Errorf("%s: the %s loss needs numbers, but the target %q holds %s", in.locate(-1), loss.Name, d.Target, sample(d.Labels))
	case d.Labels != nil && len(d.Labels) != 2 && loss.Name == "logistic":
		return nil, fmt.Errorf("%s: the logistic loss needs two labels, but the target %q has %d: %s", in.locate(-1), d.Target, len(d.Labels), sample(d.Labels))
	}
	return in, nil
}

func classifies(loss model.Loss) bool { return loss.Name == "logistic" || loss.Name == "multinomial" }

func distinct(values []float64) []float64 {
	return slices.Compact(slices.Sorted(slices.Values(values)))
}

func (c *fitCommand) writeModel(w io.Writer, a *answer) error {
	m := describeFit(a.data, a.objective)
	m.Classes, m.Coef, m.Intercept, m.Certificate = a.Classes, a.Coef, a.Intercept, a.certificate()
	if c.ModelFormat == "liblinear" {
		return m.WriteLIBLINEAR(w)
	}
	return m.Write(w)
}
