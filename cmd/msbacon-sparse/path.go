package main

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/cmd/msbacon-sparse/internal/kept"
	"github.com/msbacon/msbacon-sparse/cmd/msbacon-sparse/internal/page"
	"github.com/msbacon/msbacon-sparse/internal/memory"
	"github.com/msbacon/msbacon-sparse/internal/schema/summary"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
)

type pathCommand struct {
	Fit fitFlags `embed:""`
	startFlag
	Grid gridFlags `embed:"" group:"Penalties"`
}

func (*pathCommand) Help() string {
	return `--l1 and --l2 give only the kind of penalty and the mix. --coef holds every fit, side by side; the other outputs are those of the last. Examples:

	msbacon-sparse path reviews.svm --l1 1 --coef path.npy
	msbacon-sparse path sales.svm --loss squared --penalties 100,10,1`
}

func (c *pathCommand) Run(ctx context.Context, con *console, cl *cluster) error {
	j, err := c.Fit.fitJob(cl)
	if err != nil {
		return err
	}
	grid, err := c.Grid.grid(j)
	if err != nil {
		return err
	}
	j.start = c.Start
	keep := 0
	if c.Fit.Coef != "" {
		keep = math.MaxInt
	} else if j.keepPath {
		keep = keptForPage
	}
	j.solve = func(ctx context.Context, a *answer) (*problems.Result, error) {
		path, err := a.followPath(ctx, grid, keep)
		if err != nil {
			return nil, err
		}
		a.path = path.steps
		a.report = path.report
		return path.last, nil
	}
	return j.run(ctx, con)
}

// keptForPage is how many coefficients of each fit the page chooses among, at 12 bytes each. It draws
// only the few that are largest at the end, but which those are is not known until then.
const keptForPage = 1 << 15

// A fittedPath is what remains of a path when its fits are done.
type fittedPath struct {
	steps  pathSteps
	last   *problems.Result
	report *estimator.Report
}

// followPath fits each penalty of a grid. It keeps at most keep coefficients of each fit.
func (a *answer) followPath(ctx context.Context, grid problems.Grid, keep int) (path fittedPath, err error) {
	fits := func(yield func(*problems.Result, error) bool) {
		for fit, err := range a.in.estimator.Path(ctx, grid) {
			if err != nil {
				yield(nil, a.locateError(a.in, err))
				return
			}
			path.last = fit
			path.steps = append(path.steps, newPathStep(fit, keep))
			err = a.cluster.agree(a.checkRoomForPath(grid, path.steps))
			if !yield(fit, err) {
				return
			}
		}
	}
	report, err := a.in.estimator.PathReport(fits)
	path.report = report
	return path, err
}

// checkRoomForPath refuses a path that cannot keep the coefficients of its later fits. Their
// penalties are weaker, so each will have about as many as the last, or more.
func (a *answer) checkRoomForPath(grid problems.Grid, steps pathSteps) error {
	const defaultCount = 20
	if grid.Penalties != nil {
		return nil // Penalties that are listed may come in any order.
	}
	later := max(cmp.Or(grid.Count, defaultCount)-len(steps), 0)
	need := memory.Product(8, int64(later), int64(steps[len(steps)-1].coef.Stored()))
	return a.locateError(a.in, memory.CheckMore(need, "keeping the coefficients of the path"))
}

// A pathStep is what the outputs need of one fit of a path.
type pathStep struct {
	problems.Penalty
	status   problems.Status
	nonzeros int
	coef     kept.Coefficients
}

func newPathStep(fit *problems.Result, keep int) pathStep {
	step := pathStep{Penalty: fit.Penalty, status: fit.Status, nonzeros: summary.Nonzeros(fit.Coef)}
	if keep > 0 {
		step.coef = kept.Keep(fit.Coef, keep)
	}
	return step
}

type pathSteps []pathStep

func (p pathSteps) proved() bool {
	return !slices.ContainsFunc(p, func(s pathStep) bool { return s.status != problems.Converged })
}

// curves returns the path for the page, or nil if there is none. Each fit has count coefficients.
func (p pathSteps) curves(count, outputs int) *page.Path {
	if len(p) < 2 {
		return nil
	}
	c := &page.Path{Parameter: "l2", Count: count}
	c.Coef = func(step, k int) float64 { return p[step].coef.At(k) }
	if outputs == 2 { // The page takes one score for two classes.
		c.Count /= 2
		c.Coef = func(step, k int) float64 { return p[step].coef.At(2*k+1) - p[step].coef.At(2*k) }
	}
	for _, s := range p {
		penalty := s.L2
		if s.L1 > 0 {
			c.Parameter = "l1"
			penalty = s.L1
		}
		c.Penalty = append(c.Penalty, penalty)
		c.Nonzero = s.nonzeros
	}
	if outputs == 2 {
		c.Nonzero = (c.Nonzero + 1) / 2 // The two classes mirror each other.
	}
	return c
}

// maxPenalties is the longest grid that the solver takes.
const maxPenalties = 10000

// gridFlags choose the penalties of cv and path. A nil field is a flag that was not given.
type gridFlags struct {
	Count     *int      `placeholder:"N" help:"The number of penalties (default 20)."`
	Ratio     *float64  `placeholder:"R" help:"The weakest penalty over the strongest (default 1e-3 with --l1, else 1e-5)."`
	Penalties []float64 `placeholder:"A,B" help:"The penalties themselves: values of l1 with --l1, else of l2."`
}

// grid returns the penalties to try. Each has the job's proportion between l1 and l2.
func (f *gridFlags) grid(j *job) (problems.Grid, error) {
	g := problems.Grid{Count: valueOr(f.Count, 0), Ratio: valueOr(f.Ratio, 0)}
	switch {
	case j.options.Settings.Schedule == problems.Paper:
		return g, usagef("--schedule paper applies only to fit and solve")
	case j.options.Errors != estimator.NoErrors:
		return g, usagef("--errors needs a fit with no penalty, so it applies only to fit and solve")
	case f.Penalties != nil && (f.Count != nil || f.Ratio != nil):
		return g, usagef("--penalties excludes --count and --ratio")
	case f.Count != nil && (g.Count < 1 || g.Count > maxPenalties):
		return g, usagef("--count must be from 1 to %d, not %d", maxPenalties, g.Count)
	case f.Ratio != nil && !(g.Ratio > 0 && g.Ratio < 1):
		return g, usagef("--ratio must be above 0 and below 1, not %v", g.Ratio)
	}
	for _, v := range slices.Backward(slices.Compact(slices.Sorted(slices.Values(f.Penalties)))) {
		if v == 0 || !finiteAmount(v) {
			return g, usagef("--penalties must be finite and above 0, not %v", v)
		}
		p := problems.Penalty{L2: v}
		if mix := j.objective; mix.L1 > 0 {
			p = problems.Penalty{L1: v, L2: v * mix.L2 / mix.L1}
		}
		g.Penalties = append(g.Penalties, p)
	}
	return g, nil
}
