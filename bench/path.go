package main

import (
	"context"
	"fmt"

	"github.com/msbacon/msbacon-sparse/bench/internal/glmnet"
	"github.com/msbacon/msbacon-sparse/bench/internal/objective"
	"github.com/msbacon/msbacon-sparse/bench/internal/table"
)

// path times lasso paths beside glmnet's. It fails if the solver does, but not if glmnet does.
func (c *comparison) path(ctx context.Context) error {
	cases, err := c.cases(pathSuite, objective.Objective{Loss: c.Loss})
	if err != nil {
		return err
	}
	t := newLassoTable()
	for _, problem := range cases {
		if err := c.racePath(ctx, t, problem); err != nil {
			return fmt.Errorf("%s: %w", problem.name, err)
		}
	}
	return c.print(t)
}

// racePath times both programs on one case, and adds their times to t.
func (c *comparison) racePath(ctx context.Context, t *table.Table, problem benchCase) error {
	l, err := c.newLasso(ctx, problem)
	if err != nil {
		return err
	}
	ours, err := c.timeOurs(func() error {
		_, err := l.optima(ctx, c.lassoSettings())
		return err
	})
	if err != nil {
		return err
	}
	peer, err := c.timeGlmnet(ctx, l, func(g glmnet.Lasso, threshold float64) (*glmnet.Path, error) {
		return g.Path(ctx, threshold)
	})
	if err != nil {
		return err
	}
	l.addRow(t, ours, peer)
	return nil
}
