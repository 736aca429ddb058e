package main

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/msbacon/msbacon-sparse/internal/schema/phrase"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

type predictCommand struct {
	Model    string   `arg:"" help:"A model that fit -o or LIBLINEAR wrote."`
	Data     []string `arg:"" help:"The rows to predict, or - for standard input."`
	Rows     rowFlags `embed:"" group:"Input"`
	Offset   string   `group:"Input" placeholder:"FILE|COLUMN|NUMBER" help:"A number to add to each row's score (default: the column that the model names)."`
	Weights  string   `group:"Input" placeholder:"FILE|COLUMN" help:"How much each row counts in the metrics."`
	NoTarget bool     `group:"Input" xor:"target" help:"Ignore the targets, as when they are blank or stand-ins."`

	Output string `short:"o" group:"Output" placeholder:"FILE" help:"Write one label or value a line, or an array for a .npy (default: standard output)."`
	Scores bool   `group:"Output" xor:"kind" help:"Write the scores z instead."`
	Proba  bool   `group:"Output" xor:"kind" help:"Write probabilities instead: of the greater of two labels, or of each class."`
	JSON   bool   `group:"Output" help:"Print the metrics as one JSON object, and nothing else, on standard output."`
}

func (*predictCommand) Help() string {
	return `A table's columns are matched with the model's by name. Rows with targets also get metrics. Examples:

	msbacon-sparse predict model.json new.csv -o labels.txt
	msbacon-sparse predict model.json new.csv --proba     probabilities, on standard output
	msbacon-sparse predict model.json test.svm --json     only the metrics, for scripts`
}

func (c *predictCommand) Run(ctx context.Context, con *console, cl *cluster) error {
	if !cl.leads() {
		return nil
	}
	opts := new(dataset.Options)
	if err := c.Rows.apply(opts); err != nil {
		return err
	}
	out, reportTo, err := c.checkFiles(con)
	if err != nil {
		return err
	}
	m, err := interruptibly(ctx, func() (*model.Model, error) { return readModel(c.Model) })
	if err != nil {
		return err
	}
	predictions, err := c.newPredictionWriter(m)
	if err != nil {
		return err
	}
	s, err := c.newStream(ctx, m, opts)
	if err != nil {
		return err
	}

	// A fault in the data must keep its own words, not become a failure to write.
	var fault error
	err = out.fill(func(w io.Writer) error {
		if err := predictions.begin(w); err != nil {
			return err
		}
		var writeErr error
		runErr := s.run(ctx, func(z []float64) error {
			writeErr = predictions.write(w, z)
			return writeErr
		})
		if writeErr != nil {
			return writeErr
		}
		if runErr != nil {
			fault = runErr
			return runErr
		}
		return predictions.finish(w)
	})
	if fault != nil && ctx.Err() != nil {
		return exitError{exitUnproved, fmt.Errorf("interrupted after %s", phrase.Count(max(s.rows, predictions.rows), "row"))}
	}
	if err := cmp.Or(fault, err); err != nil {
		return err
	}
	r := newMetrics(m, s.predictor.Evaluation(), s.dropped)
	r.Warnings = append(r.Warnings, s.warnings...)
	for _, warning := range r.Warnings {
		con.say("warning: %s", warning)
	}
	return printReport(reportTo, r, c.JSON)
}

// checkFiles returns where the predictions go, and where the metrics do.
func (c *predictCommand) checkFiles(con *console) (out *output, reportTo io.Writer, err error) {
	inputs := withPaths(c.Rows.files(c.Data), c.Model, newRowVector("--offset", c.Offset).file, newRowVector("--weights", c.Weights).file)
	if err := checkInputs(inputs); err != nil {
		return nil, nil, err
	}
	if c.Output == "" && c.JSON {
		if c.Scores || c.Proba {
			return nil, nil, usagef("with --json, --scores and --proba need -o")
		}
		return &output{stream: io.Discard}, con.stdout, nil
	}
	ext := extension(c.Output)
	if promisesBinary(c.Output) && ext != ".npy" || ext == ".json" || ext == ".mtx" {
		return nil, nil, usagef("-o %s: predictions are written as .txt, .csv, .tsv or .npy, not %s", c.Output, ext)
	}
	out = &output{flag: "-o", path: cmp.Or(c.Output, standardStream)}
	reportTo, err = checkOutputs(con, inputs, []*output{out}, c.JSON)
	if err == nil && ext == ".npy" && out.mayBlock() {
		err = usagef("-o %s: an array begins with its length, so it has to go to a plain file", c.Output)
	}
	return out, reportTo, err
}
