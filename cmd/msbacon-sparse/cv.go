package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/msbacon/msbacon-sparse/cmd/msbacon-sparse/internal/page"
	"github.com/msbacon/msbacon-sparse/internal/schema/phrase"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

type cvCommand struct {
	Fit    fitFlags  `embed:""`
	Folds  int       `group:"Penalties" default:"5" placeholder:"K" help:"The number of folds (default ${default})."`
	Seed   uint64    `group:"Penalties" placeholder:"N" help:"The seed that deals the rows to the folds (default 0)."`
	Groups string    `group:"Penalties" placeholder:"FILE|COLUMN" help:"Keep the rows of each group, such as a person or a site, in one fold."`
	OneSE  bool      `name:"one-se" group:"Penalties" help:"Take the strongest penalty within one standard error of the least loss."`
	Grid   gridFlags `embed:"" group:"Penalties"`
}

func (*cvCommand) Help() string {
	return `--l1 and --l2 give only the kind of penalty and the mix. The outputs are those of the best. Examples:

	msbacon-sparse cv reviews.svm -o model.json               the best ridge penalty
	msbacon-sparse cv reviews.svm --l1 1 --report cv.html     the best lasso, and the curve
	msbacon-sparse cv sales.svm --loss squared --l1 1 --l2 1  an elastic net with l1 = l2`
}

func (c *cvCommand) Run(ctx context.Context, con *console, cl *cluster) error {
	j, err := c.Fit.fitJob(cl)
	if err != nil {
		return err
	}
	grid, err := c.Grid.grid(j)
	switch {
	case err != nil:
		return err
	case c.Folds < 2:
		return usagef("--folds must be at least 2, not %d; the path command fits without folds", c.Folds)
	}
	j.groups = newRowVector("--groups", c.Groups)
	j.solve = func(ctx context.Context, a *answer) (*problems.Result, error) {
		v, err := a.in.estimator.CrossValidate(ctx, grid, problems.Folds{Count: c.Folds, Seed: c.Seed, OneSE: c.OneSE})
		if errors.Is(err, context.Canceled) {
			return nil, exitError{exitUnproved, errors.New("interrupted before a penalty was chosen; nothing was written")}
		} else if err != nil {
			return nil, j.locateError(a.in, err)
		}
		a.validation = c.describe(v)
		a.in.warnings = append(a.in.warnings, a.validation.warnings()...)
		if j.keepPath { // the page shows the coefficients of all the rows, which no fold has
			var tried problems.Grid
			for _, s := range v.Scores {
				tried.Penalties = append(tried.Penalties, s.Penalty)
			}
			a.validation.path, _, err = a.followPath(ctx, tried, keptForPage)
		}
		return v.Fit, err
	}
	return j.run(ctx, con)
}

// validation is the part of the report that cv adds. Fields are added, never changed.
type validation struct {
	Folds  int     `json:"folds"`
	Seed   uint64  `json:"seed"`
	Best   int     `json:"best"`
	Scores []score `json:"scores"`
	Counts counts  `json:"counts"`

	path pathSteps // for the page
}

type score struct {
	model.Penalty
	Mean     float64 `json:"mean"`
	StdErr   float64 `json:"standard_error"`
	Unproved int     `json:"unproved_folds"`
}

func (c *cvCommand) describe(v *problems.Validation) *validation {
	r := &validation{Folds: c.Folds, Seed: c.Seed, Best: v.Best, Counts: countsOf(v.Stats)}
	for _, s := range v.Scores {
		r.Scores = append(r.Scores, score{model.Penalty(s.Penalty), s.Mean, s.StdErr, s.Unproved})
	}
	return r
}

func (v *validation) warnings() (all []string) {
	unproved := 0
	for _, s := range v.Scores {
		unproved += s.Unproved
	}
	if unproved > 0 {
		all = append(all, fmt.Sprintf("%d of the folds' %d fits did not converge", unproved, v.Folds*len(v.Scores)))
	}
	return all
}

func (v *validation) table() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%11s %11s %14s %15s\n", "l1", "l2", "held-out loss", "standard error")
	for k, s := range v.Scores {
		fmt.Fprintf(&b, "%11.5g %11.5g %14.6g %15.2g", s.L1, s.L2, s.Mean, s.StdErr)
		if k == v.Best {
			b.WriteString("  best")
		}
		if s.Unproved > 0 {
			fmt.Fprintf(&b, "  (%s unproved)", phrase.Count(s.Unproved, "fold"))
		}
		b.WriteString("\n")
	}
	return b.String() + "\n"
}

func (v *validation) curve() *page.Validation {
	c := &page.Validation{Parameter: "l2", Best: v.Best}
	for _, s := range v.Scores {
		penalty := s.L2
		if s.L1 > 0 {
			c.Parameter, penalty = "l1", s.L1
		}
		c.Penalty, c.Mean, c.StdErr = append(c.Penalty, penalty), append(c.Mean, s.Mean), append(c.StdErr, s.StdErr)
	}
	return c
}
