package theory

import (
	"context"
	"fmt"
	"math"

	"github.com/msbacon/msbacon-sparse/bench/internal/chart"
	"github.com/msbacon/msbacon-sparse/bench/internal/table"
	"github.com/msbacon/msbacon-sparse/internal/dev/workload"
	"github.com/msbacon/msbacon-sparse/problems"
)

// growthCols is the number of columns. With so few, each of the paper's many linear solves takes microseconds.
const growthCols = 3

// growth is a family of norm regressions. The paper bounds their steps by a power of their size.
// The bounds leave out logarithms, so they are shown and not enforced.
type growth struct {
	title, variable, method string
	sizes                   []float64
	// thirds is three times the exponent of the paper's bound.
	thirds  int
	problem func(size float64) (rows int, p, accuracy float64)
}

func linfGrowth(ctx context.Context) (*Report, error) {
	const rows = 30
	return growth{
		title: "ℓ∞: outer steps against 1/ε", variable: "1/ε", sizes: []float64{10, 30, 100, 300, 1000, 3000, 10000}, thirds: 2,
		method:  fmt.Sprintf("The paper's schedule on a %d × %d problem, to a true relative error of ε.", rows, growthCols),
		problem: func(size float64) (int, float64, float64) { return rows, math.Inf(1), 1 / size },
	}.run(ctx)
}

func lpGrowth(ctx context.Context) (*Report, error) {
	const p, accuracy = 4, 1e-6
	return growth{
		title: "ℓp: outer steps against n", variable: "n", sizes: []float64{10, 30, 100, 300, 1000}, thirds: 1,
		method:  fmt.Sprintf("The paper's schedule on n × %d problems with p = %d, to a true relative error of %.0e.", growthCols, p, accuracy),
		problem: func(size float64) (int, float64, float64) { return int(size), p, accuracy },
	}.run(ctx)
}

func (g growth) run(ctx context.Context) (*Report, error) {
	t := table.New(g.variable, "outer steps", "linear solves")
	steps, solves := chart.Series{X: g.sizes}, []float64(nil)
	for _, size := range g.sizes {
		rows, p, accuracy := g.problem(size)
		data := workload.Scatter(workload.Shape{Rows: rows, Cols: growthCols, PerRow: growthCols}, 1)
		work, err := paperWork(ctx, data, problems.Lp{Targets: data.Y, P: p}, accuracy)
		if err != nil {
			return nil, fmt.Errorf("at %s = %v: %w", g.variable, size, err)
		}
		steps.Y, solves = append(steps.Y, float64(work.OuterIterations)), append(solves, float64(work.LinearSolves))
		t.Add(size, work.OuterIterations, work.LinearSolves)
	}
	fitted, bound := lateExponent(g.sizes, steps.Y), fmt.Sprintf("%d/3", g.thirds)
	addExponents(t, g.sizes, steps.Y, solves)
	t.Add("the paper's bound, without logarithms", bound, bound)
	steps.Name = fmt.Sprintf("measured, exponent %.3f in the last two decades", fitted)
	return &Report{Method: g.method, Table: t, Chart: chart.Chart{
		Title: g.title, X: chart.Axis{Label: g.variable, Log: true}, Y: chart.Axis{Label: "outer steps", Log: true},
		Series: []chart.Series{steps, powerLaw("exponent "+bound, steps, float64(g.thirds)/3)},
	}}, nil
}

// paperWork returns the work that the paper's schedule has done when its true relative
// error first meets accuracy. That is what the theorems bound; a proof comes later.
// The paper takes the least-squares point as given, so the fit starts there.
func paperWork(ctx context.Context, data workload.Data, p problems.Lp, accuracy float64) (work problems.Stats, err error) {
	best, err := optimum(ctx, data, p, accuracy/100)
	if err != nil {
		return work, err
	}
	start, err := optimum(ctx, data, problems.Lp{Targets: p.Targets, P: 2}, 1e-10)
	if err != nil {
		return work, err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	reached := false
	fit, err := problems.Fit(ctx, data.A, p, &problems.Settings{
		Schedule: problems.Paper, Tol: accuracy, NoIntercept: true, Threads: 1, Start: &start.Coefficients,
		Progress: func(it problems.Iteration) {
			if !reached && it.Objective-best.LowerBound <= accuracy*it.Objective {
				reached, work = true, it.Stats
				stop()
			}
		},
	})
	if err == nil && !reached {
		err = fmt.Errorf("the fit ended as %v at %v, and the optimum is %v", fit.Status, fit.Objective, best.Objective)
	}
	return work, err
}
