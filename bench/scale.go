package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"runtime"
	"slices"

	"github.com/msbacon/msbacon-sparse/bench/internal/solver"
	"github.com/msbacon/msbacon-sparse/bench/internal/table"
)

// maxExcess is the target: ten times the entries may cost twelve times as much.
const maxExcess = 1.2

type scaleCommand struct {
	timing
	Kinds   []string `default:"text,clicks" enum:"text,clicks" help:"The kinds of problem."`
	Entries []size   `default:"1e7,3e7,1e8" help:"The sizes. Growth is from the least."`
}

func (c *scaleCommand) Run(ctx context.Context, out io.Writer) (err error) {
	lab, ours, err := c.open(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, lab.Close()) }()
	job := solver.Job{Objective: ridge, File: lab.Path("data.svm"), Tol: solver.Accuracy, Threads: runtime.GOMAXPROCS(0)}
	sizes := slices.Sorted(slices.Values(c.Entries))
	var goals targets
	t := table.New("kind", "entries", "solve s", "passes", "ms a pass", "growth", "peak MB", "growth")
	for _, kind := range c.Kinds {
		var first solver.Cost
		for k, wanted := range sizes {
			entries, err := c.save(ctx, kind, wanted, job.File)
			if err != nil {
				return err
			}
			cost, err := c.median(ctx, ours, job)
			if err != nil {
				return err
			}
			if k == 0 {
				first = cost
			}
			pass, most := cost.Solve/cost.Passes, math.Inf(1)
			if k == len(sizes)-1 {
				most = maxExcess * float64(wanted) / float64(sizes[0])
			}
			t.Add(kind, entries, table.Figure(cost.Solve, 2), table.Figure(cost.Passes, 0),
				table.Figure(1e3*pass, 2), goals.within("the growth of a pass on "+kind, pass/(first.Solve/first.Passes), 0, most),
				table.Figure(cost.PeakBytes/1e6, 0), goals.within("the growth of memory on "+kind, cost.PeakBytes/first.PeakBytes, 0, most))
		}
	}
	_, err = fmt.Fprintf(out, "Measured on %s.\n\n%s", machine(), t)
	return errors.Join(err, goals.missed)
}
