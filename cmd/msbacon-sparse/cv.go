package main

import (
	"context"
	"errors"

	"github.com/msbacon/msbacon-sparse/cmd/msbacon-sparse/internal/page"
	"github.com/msbacon/msbacon-sparse/problems"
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
	if err != nil {
		return err
	}
	if c.Folds < 2 {
		return usagef("--folds must be at least 2, not %d; the path command fits without folds", c.Folds)
	}
	folds := problems.Folds{Count: c.Folds, Seed: c.Seed, OneSE: c.OneSE}
	j.groups = newRowVector("--groups", c.Groups)
	j.solve = func(ctx context.Context, a *answer) (*problems.Result, error) {
		return a.crossValidate(ctx, grid, folds)
	}
	return j.run(ctx, con)
}

// validation is what the page shows of a cross-validation.
type validation struct {
	*problems.Validation
	path pathSteps
}

// crossValidate chooses a penalty of the grid, and returns the fit to all the rows with it.
func (a *answer) crossValidate(ctx context.Context, grid problems.Grid, folds problems.Folds) (*problems.Result, error) {
	v, err := a.in.estimator.CrossValidate(ctx, grid, folds)
	if errors.Is(err, context.Canceled) {
		return nil, exitError{exitUnproved, errors.New("interrupted before a penalty was chosen; nothing was written")}
	}
	if err != nil {
		return nil, a.locateError(a.in, err)
	}
	a.report = a.in.estimator.ValidationReport(v, folds)
	a.validation = &validation{Validation: v}
	if !a.keepPath {
		return v.Fit, nil
	}
	// The page shows the path of all the rows, which no fold has fitted.
	var tried problems.Grid
	for _, s := range v.Scores {
		tried.Penalties = append(tried.Penalties, s.Penalty)
	}
	path, err := a.followPath(ctx, tried, keptForPage)
	if err != nil {
		return nil, err
	}
	a.validation.path = path.steps
	return v.Fit, nil
}

// curve returns the held-out losses for the page.
func (v *validation) curve() *page.Validation {
	c := &page.Validation{Parameter: "l2", Best: v.Best}
	for _, s := range v.Scores {
		penalty := s.Penalty.L2
		if s.Penalty.L1 > 0 {
			c.Parameter = "l1"
			penalty = s.Penalty.L1
		}
		c.Penalty = append(c.Penalty, penalty)
		c.Mean = append(c.Mean, s.Mean)
		c.StdErr = append(c.StdErr, s.StdErr)
	}
	return c
}
