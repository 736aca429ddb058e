package main

import (
	"cmp"
	"context"

	"github.com/msbacon/msbacon-sparse/internal/schema/family"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
)

type solveCommand struct {
	A    string      `arg:"" help:"The matrix, in any format, or - for standard input."`
	B    string      `arg:"" help:"The right-hand side, with one entry for each row of the matrix."`
	File formatFlags `embed:"" group:"Input"`
	jobFlags
	resumeFlags
	Output string `short:"o" group:"Output" placeholder:"FILE" help:"Write x, as .txt, .mtx or .npy."`
}

func (*solveCommand) Help() string {
	return `There is no intercept. Examples:

	msbacon-sparse solve A.mtx b.mtx -o x.mtx                  least squares
	msbacon-sparse solve A.mtx b.mtx --lower 0                 non-negative least squares
	msbacon-sparse solve A.mtx b.mtx --p 8 --tol 1e-9          least 8-norm, to a tighter gap
	msbacon-sparse solve A.mtx b.mtx --loss linf --dual u.txt  minimax, with its proof`
}

func (c *solveCommand) Run(ctx context.Context, con *console, cl *cluster) error {
	c.LossFlags.Loss = cmp.Or(c.LossFlags.Loss, family.Norm)
	j, err := c.newJob(cl)
	if err != nil {
		return err
	}
	if err := c.resumeFlags.apply(j); err != nil {
		return err
	}
	j.options.Settings.NoIntercept = true
	j.inputs = []string{c.A, c.B}
	j.read = func(ctx context.Context, opts *dataset.Options) (*input, error) {
		if err := c.File.apply(opts); err != nil {
			return nil, err
		}
		opts.NoTarget = true
		in, err := readInput(ctx, cl, opts, []string{c.A}, c.B)
		if err != nil {
			return nil, err
		}
		return in, j.leaveOutEmptyColumns(in)
	}
	if ext := extension(c.Output); ext != "" && ext != ".txt" && ext != ".mtx" && ext != ".npy" {
		return usagef("-o %s: x is written as .txt, .mtx or .npy, not %s", c.Output, ext)
	}
	if err := j.addVector("-o", c.Output, coefficients); err != nil {
		return err
	}
	return j.run(ctx, con)
}
