package routes

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/workload"
	"github.com/msbacon/msbacon-sparse/problems"
)

// settings fixes the threads, so that the counts are the same on every machine.
func settings() *problems.Settings { return &problems.Settings{Threads: 2} }

// fit returns the job of one fit.
func fit(a mat.Matrix, p problems.Problem) Job { return fitNear(a, p, nil) }

// fitNear is fit for a problem whose first coefficients are known.
func fitNear(a mat.Matrix, p problems.Problem, known []float64) Job {
	return func(ctx context.Context) (cost Cost, err error) {
		res, err := problems.Fit(ctx, a, p, settings())
		if err != nil {
			return cost, err
		}
		cost.add(res)
		for j, want := range known {
			cost.Error = max(cost.Error, math.Abs(res.Coef[j]-want))
		}
		return cost, nil
	}
}

// path returns the job of a path.
func path(a mat.Matrix, p problems.Problem, grid problems.Grid) Job {
	return func(ctx context.Context) (cost Cost, err error) {
		for res, err := range problems.Path(ctx, a, p, grid, settings()) {
			if err != nil {
				return cost, err
			}
			cost.add(res)
		}
		return cost, nil
	}
}

// several returns the job of a few small fits, one for each seed.
func several(count int, each func(seed uint64) Job) Job {
	var jobs []Job
	for seed := range uint64(count) {
		jobs = append(jobs, each(seed))
	}
	return func(ctx context.Context) (total Cost, err error) {
		for _, job := range jobs {
			cost, err := job(ctx)
			if err != nil {
				return total, err
			}
			total.Passes += cost.Passes
			total.Steps += cost.Steps
			total.Unproved += cost.Unproved
		}
		return total, nil
	}
}

// generated returns a workload with about so many entries.
func generated(kind string, entries int) workload.Data {
	data, err := workload.Generate(kind, entries, 1)
	if err != nil {
		panic(err) // Every kind that is asked for exists.
	}
	return data
}
