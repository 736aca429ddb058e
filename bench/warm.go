package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"github.com/msbacon/msbacon-sparse/bench/internal/objective"
	"github.com/msbacon/msbacon-sparse/bench/internal/table"
	"github.com/msbacon/msbacon-sparse/bench/internal/workload"
	"github.com/msbacon/msbacon-sparse/problems"
)

// The target: a path of this many penalties takes at most this share of the passes of
// as many cold fits.
const pathPenalties, maxPathShare = 20, 0.5

type warmCommand struct {
	seeded
	File    string `arg:"" optional:"" help:"A file with classes, in place of generated text and clicks."`
	Targets string `placeholder:"FILE" help:"The targets of a bare matrix."`
	Loss    string `enum:"logistic,multinomial" default:"logistic" help:"The loss: ${enum}. Multinomial uses generated topics."`
	Entries size   `placeholder:"2e5" help:"About how many entries to generate."`
}

// Validate is called by the parser.
func (c *warmCommand) Validate() error {
	switch {
	case c.File == "" && c.Targets != "":
		return errors.New("--targets needs a file")
	case c.File != "" && c.Entries != 0:
		return errors.New("--entries does not apply to a file")
	}
	return nil
}

func (c *warmCommand) Run(ctx context.Context, out io.Writer) error {
	names := []string{"text", "clicks"}
	switch {
	case c.File != "":
		names = []string{filepath.Base(c.File)}
	case c.Loss == objective.Multinomial:
		names = []string{"topics"}
	}
	var goals targets
	t := table.New("data", "penalty", "passes of the path", "passes of cold fits", "ratio")
	for _, name := range names {
		data, err := c.data(ctx, name)
		if err != nil {
			return err
		}
		for _, penalty := range []struct {
			name   string
			l1, l2 float64
		}{{"ridge", 0, 1}, {"lasso", 1, 0}} {
			what := fmt.Sprintf("the %s path on %s", penalty.name, name)
			warm, cold, err := pathPasses(ctx, data, objective.Objective{Loss: c.Loss, L1: penalty.l1, L2: penalty.l2})
			if err != nil {
				return fmt.Errorf("%s: %w", what, err)
			}
			t.Add(name, penalty.name, table.Figure(warm, 0), table.Figure(cold, 0), goals.within("the ratio of "+what, warm/cold, 0, maxPathShare))
		}
	}
	_, err := fmt.Fprint(out, t)
	return errors.Join(err, goals.missed)
}

func (c *warmCommand) data(ctx context.Context, kind string) (workload.Data, error) {
	if c.File != "" {
		return workload.Load(ctx, c.File, c.Targets)
	}
	return workload.Generate(kind, int(cmp.Or(c.Entries, 2e5)), c.Seed)
}

// pathPasses returns the passes of a path, and of a cold fit at each of its penalties.
// The two are comparable only if every fit converges, and to the same optimum.
func pathPasses(ctx context.Context, data workload.Data, o objective.Objective) (warm, cold float64, err error) {
	for step, err := range problems.Path(ctx, data.A, o.Problem(data), problems.Grid{Count: pathPenalties}, nil) {
		if err != nil {
			return 0, 0, err
		}
		o.L1, o.L2 = step.Penalty.L1, step.Penalty.L2
		fit, err := problems.Fit(ctx, data.A, o.Problem(data), nil)
		const rounding = 1e-10 // how far a true bound may come out above an objective
		switch {
		case err != nil:
			return 0, 0, err
		case step.Status != problems.Converged || fit.Status != problems.Converged:
			return 0, 0, fmt.Errorf("at %+v the path ends as %v, and the cold fit as %v", step.Penalty, step.Status, fit.Status)
		case (1-rounding)*max(step.LowerBound, fit.LowerBound) > min(step.Objective, fit.Objective):
			return 0, 0, fmt.Errorf("at %+v the path and the cold fit refute each other's bounds", step.Penalty)
		}
		warm, cold = warm+step.Stats.MatrixPasses, cold+fit.Stats.MatrixPasses
	}
	return warm, cold, nil
}
