package main

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/msbacon/msbacon-sparse/bench/internal/glmnet"
	"github.com/msbacon/msbacon-sparse/bench/internal/objective"
	"github.com/msbacon/msbacon-sparse/bench/internal/table"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/schema/folds"
	"github.com/msbacon/msbacon-sparse/problems"
)

func (c *compareCommand) checkFolds() error {
	if c.Folds < 3 {
		return fmt.Errorf("--folds is %d, and cv.glmnet needs at least 3", c.Folds)
	}
	return nil
}

// crossValidation times a cross-validated lasso beside cv.glmnet. It fails if the solver does,
// but not if glmnet does.
func (c *comparison) crossValidation(ctx context.Context) error {
	l, err := c.newLasso(ctx, benchCase{name: filepath.Base(c.file()), Objective: objective.Objective{Loss: c.Loss}})
	if err != nil {
		return err
	}
	var v *problems.Validation
	ours, err := c.timeOurs(func() (err error) {
		v, err = problems.CrossValidate(ctx, l.data.A, l.problem(), l.grid, problems.Folds{Count: c.Folds, Seed: c.Seed}, c.lassoSettings())
		return err
	})
	if err != nil {
		return err
	}
	if v.Fit.Status != problems.Converged || slices.ContainsFunc(v.Scores, func(s problems.Score) bool { return s.Unproved > 0 }) {
		return fmt.Errorf("%s: not every fit converged", c.file())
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
	l.addRow(times, ours, peer)
	return c.print(times, choices(v, peer))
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
