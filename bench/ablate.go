package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/msbacon/msbacon-sparse/bench/internal/table"
	"github.com/msbacon/msbacon-sparse/internal/dev/routes"
	"github.com/msbacon/msbacon-sparse/internal/route"
)

type ablateCommand struct {
	Routes []string `arg:"" optional:"" help:"The routes to switch off, one at a time. The default is all."`
	Size   int      `default:"3" help:"How many times larger than in the tests the problems are."`
	Runs   int      `default:"3" help:"Runs with each route and without it, in turn. The least time counts."`
}

func (c *ablateCommand) Validate() error {
	if c.Size < 1 || c.Runs < 1 {
		return fmt.Errorf("--size and --runs must be at least 1")
	}
	for _, name := range c.Routes {
		if !slices.ContainsFunc(routes.Cases, func(known routes.Case) bool { return known.Route.String() == name }) {
			return fmt.Errorf("there is no route %q", name)
		}
	}
	return nil
}

func (c *ablateCommand) Run(ctx context.Context, out io.Writer) error {
	t := table.New("route", "problem", "measure", "with", "without", "time without, over with")
	for _, trial := range routes.Cases {
		if c.Routes != nil && !slices.Contains(c.Routes, trial.Route.String()) {
			continue
		}
		with, without, err := c.measure(ctx, trial)
		if err != nil {
			return fmt.Errorf("%v: %w", trial.Route, err)
		}
		figure := func(cost routes.Cost) string { return fmt.Sprintf("%.4g", trial.Measure.Of(cost)) }
		t.Add(trial.Route, trial.About, trial.Measure.Name, figure(with), figure(without), table.Figure(without.Time.Seconds()/with.Time.Seconds(), 2))
	}
	_, err := fmt.Fprint(out, t)
	return err
}

// measure returns the costs of a case with its route and without it.
func (c *ablateCommand) measure(ctx context.Context, trial routes.Case) (with, without routes.Cost, err error) {
	job := trial.Job(c.Size)
	best := [2]routes.Cost{{Time: time.Hour}, {Time: time.Hour}}
	for range c.Runs {
		for k, ctx := range []context.Context{ctx, route.Without(ctx, trial.Route)} {
			cost, err := job.Run(ctx)
			if err := cmp.Or(err, ctx.Err()); err != nil {
				return with, without, err
			}
			if cost.Time < best[k].Time {
				best[k] = cost
			}
		}
	}
	return best[0], best[1], nil
}
