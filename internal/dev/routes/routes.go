// Package routes has a problem for each optional route of the solver, on which that route matters. Tests use them to fail
// without a route, and the harness to show what each one buys.
package routes

import (
	"context"
	"math"
	"runtime"
	"time"

	"github.com/msbacon/msbacon-sparse/internal/route"
	"github.com/msbacon/msbacon-sparse/problems"
)

// A Case is a job that a route should do better.
type Case struct {
	Route route.Route
	About string
	// Measure is what the route should divide by at least Gain, at the size 1. If Gain is 0, it need only change it.
	Measure Measure
	Gain    float64
	// Job makes the data, which is about size times as large as a test's.
	Job func(size int) Job
}

// A Job is some fits, whose data have been made.
type Job func(ctx context.Context) (Cost, error)

// Cost is what a job has taken, and how well it has done.
type Cost struct {
	Passes, Steps float64
	// Unproved counts the fits that have not converged with a verified bound.
	Unproved float64
	// Error is the distance from a known answer, for a job that has one.
	Error float64
	// Bytes is what the whole program has allocated meanwhile.
	Bytes float64
	Time  time.Duration
}

func (c *Cost) add(fit *problems.Result) {
	c.Passes += fit.Stats.MatrixPasses
	c.Steps += float64(fit.Stats.CGIterations)
	if fit.Status != problems.Converged || fit.Proof != problems.Verified {
		c.Unproved++
	}
}

// Run runs the job once.
func (job Job) Run(ctx context.Context) (Cost, error) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	start := time.Now()
	cost, err := job(ctx)
	cost.Time = time.Since(start)
	runtime.ReadMemStats(&after)
	cost.Bytes = float64(after.TotalAlloc - before.TotalAlloc)
	return cost, err
}

// A Measure is a part of a cost that does not depend on the clock.
type Measure struct {
	Name string
	Of   func(Cost) float64
}

var (
	passes    = Measure{"matrix passes", func(c Cost) float64 { return c.Passes }}
	steps     = Measure{"CG steps", func(c Cost) float64 { return c.Steps }}
	unproved  = Measure{"fits unproved", func(c Cost) float64 { return c.Unproved }}
	distance  = Measure{"error", func(c Cost) float64 { return c.Error }}
	megabytes = Measure{"MB allocated", func(c Cost) float64 { return math.Round(c.Bytes/1e5) / 10 }}
)
