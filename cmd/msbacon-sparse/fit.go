package main

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

type fitCommand struct {
	Data []string `arg:"" help:"A LIBSVM file, or - for standard input. Several files are the rows of one table."`
	jobFlags
	Output string `short:"o" group:"Output" placeholder:"FILE" help:"Write the model, as JSON."`
}

func (*fitCommand) Help() string {
	return `Examples:

	msbacon-sparse fit reviews.svm -o model.json      logistic regression, as with C = 1
	msbacon-sparse fit reviews.svm --l2 0.1 --json    a weaker penalty; a report for scripts
	msbacon-sparse fit sales.svm --p 8 --coef x.txt   least 8-norm of the residuals
	msbacon-sparse fit sales.svm --loss linf          least worst-case error`
}

func (c *fitCommand) Run(ctx context.Context, con *console) error {
	j, err := c.newJob("logistic")
	if err != nil {
		return err
	}
	j.inputs, j.read = c.Data, c.read
	if c.Output != "" {
		j.outputs = append(j.outputs, &output{flag: "-o", path: c.Output, write: writeModel})
	}
	return j.run(ctx, con)
}

func (c *fitCommand) read(ctx context.Context, opts *dataset.Options) (*input, error) {
	data, err := dataset.Read(ctx, opts, c.Data...)
	if err != nil {
		return nil, err
	}
	names := make([]string, len(c.Data))
	for i, path := range c.Data {
		names[i] = displayName(path)
	}
	name := strings.Join(names, ", ")
	if data.Y == nil {
		return nil, fmt.Errorf("%s: a bare matrix has no target to fit; give it a right-hand side with \"%s solve A B\"", name, program)
	}
	locate := func(row int) string {
		if row < 0 {
			return name
		}
		file, line := data.Position(row)
		if line == 0 {
			return file
		}
		return fmt.Sprintf("%s:%d", file, line)
	}
	return &input{data: data, targets: data.Y, locate: locate, names: columnNames(data)}, nil
}

func writeModel(w io.Writer, a *answer) error {
	m := model.Model{
		Loss:        a.objective.loss,
		Penalty:     a.objective.penalty,
		Classes:     a.Classes,
		IndexBase:   a.data.IndexBase,
		Indices:     a.data.Indices,
		Coef:        a.Coef,
		Intercept:   a.Intercept,
		Certificate: a.certificate(),
	}
	return m.Write(w)
}
