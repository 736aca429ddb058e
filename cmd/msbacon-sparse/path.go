package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/msbacon/msbacon-sparse/cmd/msbacon-sparse/internal/page"
	"github.com/msbacon/msbacon-sparse/internal/memory"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/model"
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
	j.solve = func(ctx context.Context, a *answer) (last *problems.Result, err error) {
		a.path, last, err = a.followPath(ctx, grid, keep)
		return last, err
	}
	return j.run(ctx, con)
}

// keptForPage is how many coefficients of each fit the page chooses among, at 12 bytes each. It draws
// only the few that are largest at the end, but which those are is not known until then.
const keptForPage = 1 << 15

// followPath fits each penalty of a grid, and keeps up to so many coefficients of each fit.
func (a *answer) followPath(ctx context.Context, grid problems.Grid, keep int) (steps pathSteps, last *problems.Result, err error) {
	for last, err = range a.in.estimator.Path(ctx, grid) {
		if err != nil {
			return nil, nil, a.locateError(a.in, err)
		}
		m := a.in.estimator.Model(last)
		step := pathStep{Penalty: m.Penalty, Certificate: m.Certificate, Nonzeros: nonzeros(m.Coef), Intercept: m.Intercept, Counts: countsOf(last.Stats)}
		if keep > 0 {
			step.coef = keepCoefficients(m.Coef, keep)
		}
		steps = append(steps, step)
		if err := a.cluster.agree(a.checkRoomForPath(grid, steps)); err != nil {
			return nil, nil, err
		}
	}
	return steps, last, nil
}

// checkRoomForPath refuses a path that cannot keep the coefficients of its later fits. Their
// penalties are weaker, so each will have about as many as the last, or more.
func (a *answer) checkRoomForPath(grid problems.Grid, steps pathSteps) error {
	const defaultCount = 20
	if grid.Penalties != nil {
		return nil // they may come in any order
	}
	later := max(cmp.Or(grid.Count, defaultCount)-len(steps), 0)
	need := memory.Product(8, int64(later), int64(len(steps[len(steps)-1].coef.values)))
	return a.locateError(a.in, memory.CheckMore(need, "keeping the coefficients of the path"))
}

// A pathStep is one fit of a path, as the report has it. Fields are added, never changed.
type pathStep struct {
	model.Penalty
	model.Certificate
	Nonzeros  int       `json:"nonzeros"`
	Intercept []float64 `json:"intercept"`
	Counts    counts    `json:"counts"`

	coef keptCoefficients
}

type pathSteps []pathStep

func (p pathSteps) proved() bool {
	return !slices.ContainsFunc(p, func(s pathStep) bool { return s.Status != problems.Converged.String() })
}

func (p pathSteps) table() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%11s %11s %16s %8s %9s  %-11s  %s\n", "l1", "l2", "objective", "gap", "nonzeros", "proof", "status")
	for _, s := range p {
		fmt.Fprintf(&b, "%11.5g %11.5g %16.10g %8.1e %9d  %-11s  %s\n", s.L1, s.L2, s.Objective, s.Gap, s.Nonzeros, s.Proof, s.Status)
	}
	return b.String() + "\n"
}

// curves returns the path for the page, or nil if there is none. Each fit has so many coefficients.
func (p pathSteps) curves(count, outputs int) *page.Path {
	if len(p) < 2 {
		return nil
	}
	c := &page.Path{Parameter: "l2", Count: count}
	c.Coef = func(step, k int) float64 { return p[step].coef.at(k) }
	if outputs == 2 { // the page takes one score for two classes
		c.Count /= 2
		c.Coef = func(step, k int) float64 { return p[step].coef.at(2*k+1) - p[step].coef.at(2*k) }
	}
	for _, s := range p {
		penalty := s.L2
		if s.L1 > 0 {
			c.Parameter, penalty = "l1", s.L1
		}
		c.Penalty = append(c.Penalty, penalty)
		c.Nonzero = s.Nonzeros
	}
	if outputs == 2 {
		c.Nonzero = (c.Nonzero + 1) / 2 // the two classes mirror each other
	}
	return c
}
