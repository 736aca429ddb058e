package main

import (
	"context"
	"fmt"
	"runtime"
	"slices"

	"github.com/msbacon/msbacon-sparse/bench/internal/solver"
	"github.com/msbacon/msbacon-sparse/bench/internal/table"
)

func (c *compareCommand) checkScale() error {
	for _, kind := range c.Kinds {
		if kind != "text" && kind != "clicks" {
			return fmt.Errorf("--kinds has %s, but the row scale takes only text and clicks", kind)
		}
	}
	return nil
}

// scale fits each kind at each size. Growth is measured from the least size.
func (c *comparison) scale(ctx context.Context) error {
	ours, err := c.lab.Ours(ctx, c.Solver)
	if err != nil {
		return err
	}
	job := solver.Job{Objective: ridge, File: c.lab.Path("data.svm"), Tol: solver.Accuracy, Threads: runtime.GOMAXPROCS(0)}
	sizes := slices.Sorted(slices.Values(c.Entries))
	t := table.New("kind", "entries", "solve s", "passes", "ms a pass", "growth", "peak MB", "growth")
	for _, kind := range c.Kinds {
		var first solver.Cost
		for k, wanted := range sizes {
			entries, err := saveGenerated(ctx, kind, wanted, c.Seed, job.File)
			if err != nil {
				return err
			}
			cost, err := c.timeJob(ctx, ours, job)
			if err != nil {
				return err
			}
			if k == 0 {
				first = cost
			}
			pass := cost.Solve / cost.Passes
			firstPass := first.Solve / first.Passes
			t.Add(kind, entries, table.Figure(cost.Solve, 2), table.Figure(cost.Passes, 0),
				table.Figure(1e3*pass, 2), table.Figure(pass/firstPass, 2),
				table.Figure(cost.PeakBytes/1e6, 0), table.Figure(cost.PeakBytes/first.PeakBytes, 2))
		}
	}
	return c.print(t)
}
