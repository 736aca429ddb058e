package theory

import (
	"context"
	"fmt"
	"math"

	"github.com/msbacon/msbacon-sparse/bench/internal/chart"
	"github.com/msbacon/msbacon-sparse/bench/internal/table"
	"github.com/msbacon/msbacon-sparse/internal/dev/workload"
	"github.com/msbacon/msbacon-sparse/internal/route"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems"
)

const (
	// ablationSeeds is the number of runs in a mean. Single runs vary by as much as most of the effects.
	ablationSeeds = 3
	// The budgets, in passes, end a fit that would hold up the whole run.
	adaptiveBudget, paperBudget = 50_000, 20_000_000
)

// trial is one row of the table.
type trial struct {
	name    string
	data    func(seed uint64) workload.Data
	problem func(y []float64) problems.Problem
	tol     float64
	// tiny means that the problem is small enough for the paper's schedule.
	tiny bool
}

func trials() []trial {
	shaped := func(generate func(workload.Shape, uint64) workload.Data, n, d, perRow int) func(uint64) workload.Data {
		return func(seed uint64) workload.Data {
			return generate(workload.Shape{Rows: n, Cols: d, PerRow: perRow}, seed)
		}
	}
	logistic := func(l2 float64) func([]float64) problems.Problem {
		return func(y []float64) problems.Problem { return problems.Logistic{Labels: y, L2: l2} }
	}
	lp := func(p float64) func([]float64) problems.Problem {
		return func(y []float64) problems.Problem { return problems.Lp{Targets: y, P: p} }
	}
	words, scatter := shaped(workload.Words, 4000, 2000, 20), shaped(workload.Scatter, 4000, 200, 8)
	surface := func(seed uint64) workload.Data { return workload.Surface(4000, 14, seed) }
	tiny, inf := shaped(workload.Scatter, 60, 3, 3), math.Inf(1)
	return []trial{
		{"words, logistic, l2 = 1", words, logistic(1), 1e-6, false},
		{"words, logistic, l2 = 0.001", words, logistic(0.001), 1e-6, false},
		{"scatter, p = 8", scatter, lp(8), 1e-6, false},
		{"scatter, p = 128", scatter, lp(128), 1e-6, false},
		{"scatter, ℓ∞", scatter, lp(inf), 1e-2, false},
		{"surface, p = 8", surface, lp(8), 1e-6, false},
		{"surface, p = 128", surface, lp(128), 1e-6, false},
		{"surface, ℓ∞", surface, lp(inf), 1e-2, false},
		{"tiny, logistic, l2 = 1", shaped(workload.Labelled, 60, 3, 3), logistic(1), 1e-6, true},
		{"tiny, p = 4", tiny, lp(4), 1e-6, true},
		{"tiny, ℓ∞", tiny, lp(inf), 1e-2, true},
	}
}

// ablate switches off each part of the adaptive schedule in turn. It claims nothing.
func ablate(ctx context.Context) (*Report, error) {
	// The table counts only the work that it takes to reach the tolerance.
	ctx = route.Without(ctx, route.Polishing)
	parts := []route.Route{route.Momentum, route.Ball, route.WarmStarts}
	series := []chart.Series{
		{Name: "no momentum", Style: chart.Marks}, {Name: "no ball", Style: chart.Marks}, {Name: "no warm starts", Style: chart.Marks},
	}
	t := table.New("problem", "adaptive", series[0].Name, series[1].Name, series[2].Name, "paper")
	all := trials()
	names := make([]string, len(all))
	for i, trial := range all {
		// The plot reads downwards, as the table does.
		height := len(all) - 1 - i
		names[height] = trial.name
		whole := trial.measure(ctx, problems.Adaptive, adaptiveBudget)
		row := []any{trial.name, whole}
		for k, part := range parts {
			without := trial.measure(route.Without(ctx, part), problems.Adaptive, adaptiveBudget)
			row = append(row, without)
			if s := &series[k]; whole.failure == nil && without.failure == nil {
				s.X, s.Y = append(s.X, without.passes/whole.passes), append(s.Y, float64(height))
			}
		}
		row = append(row, "not run")
		if trial.tiny {
			row[len(row)-1] = trial.measure(ctx, problems.Paper, paperBudget)
		}
		t.Add(row...)
	}
	even := chart.Series{Name: "adaptive", Style: chart.Reference, X: []float64{1, 1}, Y: []float64{-0.5, float64(len(all)) - 0.5}}
	return &Report{
		Method: fmt.Sprintf("Matrix passes to a proved gap of 1e-6 (ℓ∞: 1e-2) with the diagonal preconditioner, as the mean of %d seeds.", ablationSeeds),
		Table:  t,
		Chart: chart.Chart{
			Title: "What each part of the adaptive schedule buys",
			X:     chart.Axis{Label: "passes, relative to the whole schedule"}, Y: chart.Axis{Label: "problem", Names: names}, Series: append(series, even),
		},
	}, ctx.Err()
}

// cost is the mean work of a trial's fits, unless one of them failed.
type cost struct {
	passes  float64
	failure error
}

func (c cost) String() string {
	if c.failure != nil {
		return c.failure.Error()
	}
	return fmt.Sprintf("%.0f", c.passes)
}

func (t trial) measure(ctx context.Context, schedule problems.Schedule, budget float64) (c cost) {
	for seed := range uint64(ablationSeeds) {
		passes, err := t.fit(ctx, t.data(seed+1), schedule, budget)
		if err != nil {
			return cost{failure: err}
		}
		c.passes += passes / ablationSeeds
	}
	return c
}

func (t trial) fit(ctx context.Context, data workload.Data, schedule problems.Schedule, budget float64) (passes float64, err error) {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	fit, err := problems.Fit(ctx, data.A, t.problem(data.Y), &problems.Settings{
		Tol: t.tol, Schedule: schedule, Precond: precond.Diagonal, Threads: 1,
		Progress: func(it problems.Iteration) {
			if it.Stats.MatrixPasses > budget {
				stop(fmt.Errorf("over %.0f", budget))
			}
		},
	})
	switch {
	case err != nil:
		return 0, err
	case fit.Status == problems.Interrupted:
		return 0, context.Cause(ctx)
	case fit.Status != problems.Converged:
		return 0, fmt.Errorf("%v at %.0e", fit.Status, fit.Gap)
	}
	return fit.Stats.MatrixPasses, nil
}
