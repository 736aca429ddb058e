package main

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/msbacon/msbacon-sparse/bench/internal/glmnet"
	"github.com/msbacon/msbacon-sparse/bench/internal/table"
	"github.com/msbacon/msbacon-sparse/bench/internal/workload"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/schema/folds"
	"github.com/msbacon/msbacon-sparse/problems"
)

// The defaults are those of the command's "cv --l1 1".
type cvCommand struct {
	lassoFlags
	File  string `arg:"" help:"A LIBSVM or Matrix Market file."`
	Count int    `default:"20" help:"The number of penalties."`
	Folds int    `default:"5" help:"The number of folds."`
	Seed  uint64 `help:"The seed that deals the rows to the folds."`
}

// Validate is called by the parser.
func (c *cvCommand) Validate() error {
	if c.Folds < 3 {
		return fmt.Errorf("--folds is %d, and cv.glmnet needs at least 3", c.Folds)
	}
	return c.check()
}

// Run fails if our own solver does, but not if glmnet does.
func (c *cvCommand) Run(ctx context.Context, out io.Writer) error {
	data, err := workload.Load(ctx, c.File, c.Targets)
	if err != nil {
		return err
	}
	l, err := c.newLasso(c.Loss, data, c.Count)
	if err != nil {
		return err
	}
	var v *problems.Validation
	ours, err := c.timeOurs(func() (err error) {
		v, err = problems.CrossValidate(ctx, l.data.A, l.problem(), l.grid, problems.Folds{Count: c.Folds, Seed: c.Seed}, c.settings())
		return err
	})
	if err != nil {
		return err
	} else if v.Fit.Status != problems.Converged || slices.ContainsFunc(v.Scores, func(s problems.Score) bool { return s.Unproved > 0 }) {
		return fmt.Errorf("%s: not every fit converged", c.File)
	}
	split := folds.Split{Count: c.Folds, Seed: c.Seed, Classes: v.Fit.Classes, Labels: l.data.Y}
	foldOf, err := split.Deal(rows.New(len(l.data.Y), 1, comm.Alone{}))
	if err != nil {
		return err
	}
	peer, err := c.timeGlmnet(ctx, l, func(g glmnet.Lasso, threshold float64) (*glmnet.Path, error) {
		return g.CrossValidate(ctx, foldOf, threshold)
	})
	if err != nil {
		return err
	}
	times := newLassoTable()
	l.addRow(times, filepath.Base(c.File), ours, peer)
	_, err = fmt.Fprintf(out, "Measured on %s.\n\n%v\n%v", machine(), times, choices(v, peer))
	return err
}

// choices shows whether the programs chose alike. Our losses are half of glmnet's deviances.
func choices(v *problems.Validation, peer turn) *table.Table {
	t := table.New("program", "best l1", "held-out loss")
	add := func(program string, best int, loss float64) {
		t.Add(program, fmt.Sprintf("%.5g", v.Scores[best].Penalty.L1), fmt.Sprintf("%.6g", loss))
	}
	add("msbacon-sparse", v.Best, v.Scores[v.Best].Mean)
	if peer.failure == nil {
		best := floats.MinIdx(peer.path.Deviance)
		add("glmnet", best, peer.path.Deviance[best]/2)
	}
	return t
}
