package main

import (
	"context"
	"errors"

	"github.com/msbacon/msbacon-sparse/bench/internal/solver"
	"github.com/msbacon/msbacon-sparse/bench/internal/table"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm/commtest"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
)

func (c *compareCommand) checkRanks() error {
	if c.Ranks < 2 {
		return errors.New("--ranks must be at least 2")
	}
	return c.checkFilesExist()
}

// ranks compares a fit on several MPI ranks with the same fit on one.
func (c *comparison) ranks(ctx context.Context) error {
	job := solver.Job{Objective: ridge, File: c.file(), Tol: solver.Accuracy, Threads: 1}
	if job.File == "" {
		job.File = c.lab.Path("text.svm")
		if _, err := saveGenerated(ctx, "text", c.entries(), c.Seed, job.File); err != nil {
			return err
		}
	}
	one, many, err := c.timeRanks(ctx, job)
	if err != nil {
		return err
	}
	t := table.New("ranks", "read s", "solve s", "passes", "speed-up", "peak MB of a rank", "share")
	add := func(ranks int, cost solver.Cost, speedUp, share string) {
		t.Add(ranks, table.Figure(cost.Read, 2), table.Figure(cost.Solve, 2), table.Figure(cost.Passes, 0),
			speedUp, table.Figure(cost.PeakBytes/1e6, 0), share)
	}
	add(1, one, "", "")
	add(c.Ranks, many, table.Figure(one.Solve/many.Solve, 2), table.Figure(many.PeakBytes/one.PeakBytes, 2))
	exchanges, err := countExchanges(ctx, job, c.Ranks)
	if err != nil {
		return err
	}
	return c.print(t, exchanges)
}

// timeRanks alternates between one rank and many, so that both meet the same noise.
func (c *comparison) timeRanks(ctx context.Context, job solver.Job) (one, many solver.Cost, err error) {
	run, err := c.lab.OnRanks(ctx, c.Solver)
	if err != nil {
		return one, many, err
	}
	costs := map[int][]solver.Cost{}
	for range c.Repeats {
		for _, ranks := range []int{1, c.Ranks} {
			answer, err := run(ctx, ranks, job)
			if err != nil {
				return one, many, err
			}
			costs[ranks] = append(costs[ranks], answer.Cost)
		}
	}
	return solver.Median(costs[1]), solver.Median(costs[c.Ranks]), nil
}

// tally counts the all-reduces of one rank. Long ones carry more than a few scalars.
type tally struct {
	comm.Comm
	short, long, bytes int
}

func (t *tally) note(x []float64) {
	const few = 64
	t.bytes += 8 * len(x)
	if len(x) > few {
		t.long++
	} else {
		t.short++
	}
}

func (t *tally) Sum(x []float64) {
	t.note(x)
	t.Comm.Sum(x)
}

func (t *tally) Max(x []float64) {
	t.note(x)
	t.Comm.Max(x)
}

// countExchanges repeats the job with goroutines for ranks.
func countExchanges(ctx context.Context, job solver.Job, ranks int) (t *table.Table, err error) {
	t = table.New("rows", "columns", "entries", "CG steps", "long all-reduces", "short ones", "MB in all")
	commtest.Run(ranks, func(c comm.Comm) {
		var fit *problems.Result
		counted := &tally{Comm: c}
		data, fault := dataset.Read(ctx, &dataset.Options{Comm: c}, job.File)
		if fault == nil {
			settings := &problems.Settings{Comm: counted, Threads: 1, NoIntercept: true}
			fit, fault = problems.Fit(ctx, data.X, problems.Logistic{Labels: data.Y, L2: job.L2}, settings)
		}
		if fault != nil {
			if c.Rank() == 0 {
				err = fault
			}
			return
		}
		rows, cols := data.X.Dims()
		// Every rank has to take part in these sums.
		rows = comm.Total(c, rows)
		entries := comm.Total(c, data.X.NNZ())
		if c.Rank() == 0 {
			t.Add(rows, cols, entries, fit.Stats.CGIterations, counted.long, counted.short, table.Figure(float64(counted.bytes)/1e6, 1))
		}
	})
	return t, err
}
