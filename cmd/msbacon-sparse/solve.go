package main

import (
	"context"
	"fmt"

	"github.com/msbacon/msbacon-sparse/problems/dataset"
)

type solveCommand struct {
	A string `arg:"" help:"The matrix, in Matrix Market format, or - for standard input."`
	B string `arg:"" help:"The right-hand side, with one entry for each row of the matrix."`
	jobFlags
	Output string `short:"o" group:"Output" placeholder:"FILE" help:"Write x, as .txt or .mtx."`
}

func (*solveCommand) Help() string {
	return `There is no intercept. Examples:

	msbacon-sparse solve A.mtx b.mtx -o x.mtx                  least squares
	msbacon-sparse solve A.mtx b.mtx --p 8 --tol 1e-9          least 8-norm, to a tighter gap
	msbacon-sparse solve A.mtx b.mtx --loss linf --dual u.txt  minimax, with its proof`
}

func (c *solveCommand) Run(ctx context.Context, con *console) error {
	j, err := c.newJob("lp")
	if err != nil {
		return err
	}
	j.settings.NoIntercept = true
	j.inputs, j.read = []string{c.A, c.B}, c.read
	if ext := extension(c.Output); ext != "" && ext != ".txt" && ext != ".mtx" {
		return usagef("-o %s: x is written as .txt or .mtx, not %s", c.Output, ext)
	}
	if err := j.addVector("-o", c.Output, coefficients); err != nil {
		return err
	}
	return j.run(ctx, con)
}

func (c *solveCommand) read(ctx context.Context, opts *dataset.Options) (*input, error) {
	data, err := dataset.Read(ctx, opts, c.A)
	if err != nil {
		return nil, err
	}
	b, err := dataset.ReadVector(ctx, opts, c.B)
	if err != nil {
		return nil, err
	}
	nameA, nameB := displayName(c.A), displayName(c.B)
	if rows, _ := data.X.Dims(); rows != len(b) {
		return nil, fmt.Errorf("%s: %d entries, but %s has %d rows", nameB, len(b), nameA, rows)
	}
	in := &input{data: data, targets: b, names: columnNames(data), locate: func(row int) string {
		if row < 0 {
			return nameA + ", " + nameB
		}
		return fmt.Sprintf("%s: entry %d", nameB, row+1)
	}}
	if data.Y != nil {
		in.warnings = []string{fmt.Sprintf("the targets in %s are ignored in favour of %s", nameA, nameB)}
	}
	return in, nil
}
