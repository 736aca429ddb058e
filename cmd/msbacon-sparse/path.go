package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/msbacon/msbacon-sparse/cmd/msbacon-sparse/internal/page"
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
	j.solve = func(ctx context.Context, a *answer) (last *problems.Result, err error) {
		a.path, last, err = a.followPath(ctx, grid, c.Fit.Coef != "" || j.keepPath)
		return last, err
	}
	return j.run(ctx, con)
}

// followPath fits each penalty of a grid, and perhaps keeps the coefficients.
func (a *answer) followPath(ctx context.Context, grid problems.Grid, keep bool) (steps pathSteps, last *problems.Result, err error) {
	for last, err = range a.in.estimator.Path(ctx, grid) {
		if err != nil {
			return nil, nil, a.locateError(a.in, err)
		}
		steps = append(steps, newPathStep(a.in.estimator.Model(last), last.Stats, keep))
	}
	return steps, last, nil
}

// A pathStep is one fit of a path, as the report has it. Fields are added, never changed.
type pathStep struct {
	model.Penalty
	model.Certificate
	Nonzeros  int       `json:"nonzeros"`
	Intercept []float64 `json:"intercept"`
	Counts    counts    `json:"counts"`

	coef []float64 // kept only if it is to be written
}

func newPathStep(m *model.Model, work problems.Stats, keep bool) pathStep {
	s := pathStep{m.Penalty, m.Certificate, nonzeros(m.Coef), m.Intercept, countsOf(work), nil}
	if keep {
		s.coef = m.Coef
	}
	return s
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

// coefficients sets the fits side by side, each with a column for each output.
func (p pathSteps) coefficients(indices []uint64) table {
	outputs := len(p[0].Intercept)
	t := table{width: len(p) * outputs, indices: indices}
	for at := 0; at < len(p[0].coef); at += outputs {
		for _, s := range p {
			t.values = append(t.values, s.coef[at:at+outputs]...)
		}
	}
	return t
}

// curves returns the path for the page, or nil if there is none.
func (p pathSteps) curves() *page.Path {
	if len(p) < 2 {
		return nil
	}
	c := &page.Path{Parameter: "l2"}
	for _, s := range p {
		penalty := s.L2
		if s.L1 > 0 {
			c.Parameter, penalty = "l1", s.L1
		}
		c.Penalty, c.Coef = append(c.Penalty, penalty), append(c.Coef, s.coef)
	}
	return c
}
