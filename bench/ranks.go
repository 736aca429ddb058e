package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/msbacon/msbacon-sparse/bench/internal/solver"
	"github.com/msbacon/msbacon-sparse/bench/internal/table"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm/commtest"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
)

// The targets for two ranks, against one.
const minSpeedUp, maxMemoryShare = 1.6, 0.65

type ranksCommand struct {
	timing
	File    string `arg:"" optional:"" type:"existingfile" help:"A LIBSVM file with two classes, in place of generated text."`
	Entries size   `default:"3e7" help:"About how many entries to generate."`
	Ranks   int    `default:"2" help:"The ranks to compare with one. Each has one thread."`
}

func (c *ranksCommand) Run(ctx context.Context, out io.Writer) (err error) {
	if c.Ranks < 2 {
		return errors.New("--ranks must be at least 2")
	}
	lab, err := c.lab(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, lab.Close()) }()
	job := solver.Job{Objective: ridge, File: c.File, Tol: solver.Accuracy, Threads: 1}
	if c.File == "" {
		job.File = lab.Path("text.svm")
		if _, err := c.save(ctx, "text", c.Entries, job.File); err != nil {
			return err
		}
	}
	one, many, err := c.measure(ctx, lab, job)
	if err != nil {
		return err
	}
	var goals targets
	least, most := 0.0, math.Inf(1)
	if c.Ranks == 2 {
		least, most = minSpeedUp, maxMemoryShare
	}
	t := table.New("ranks", "read s", "solve s", "passes", "speed-up", "peak MB of a rank", "share")
	add := func(ranks int, cost solver.Cost, speedUp, share string) {
		t.Add(ranks, table.Figure(cost.Read, 2), table.Figure(cost.Solve, 2), table.Figure(cost.Passes, 0), speedUp, table.Figure(cost.PeakBytes/1e6, 0), share)
	}
	add(1, one, "", "")
	add(c.Ranks, many, goals.within("the speed-up", one.Solve/many.Solve, least, math.Inf(1)), goals.within("the share of memory", many.PeakBytes/one.PeakBytes, 0, most))
	exchanges, err := countExchanges(ctx, job, c.Ranks)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(out, "Measured on %s.\n\n%s\n%s", machine(), t, exchanges)
	return errors.Join(err, goals.missed)
}

// measure takes turns between one rank and many, so that both meet the same noise.
func (c *ranksCommand) measure(ctx context.Context, lab solver.Lab, job solver.Job) (one, many solver.Cost, err error) {
	run, err := lab.OnRanks(ctx, c.Solver)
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
	if t.bytes += 8 * len(x); len(x) > few {
		t.long++
	} else {
		t.short++
	}
}

func (t *tally) Sum(x []float64) { t.note(x); t.Comm.Sum(x) }
func (t *tally) Max(x []float64) { t.note(x); t.Comm.Max(x) }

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
		if rows, entries := comm.Total(c, rows), comm.Total(c, data.X.NNZ()); c.Rank() == 0 {
			t.Add(rows, cols, entries, fit.Stats.CGIterations, counted.long, counted.short, table.Figure(float64(counted.bytes)/1e6, 1))
		}
	})
	return t, err
}
