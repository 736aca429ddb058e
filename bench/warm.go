package main

import (
	"context"
	"fmt"

	"github.com/msbacon/msbacon-sparse/bench/internal/objective"
	"github.com/msbacon/msbacon-sparse/bench/internal/table"
	"github.com/msbacon/msbacon-sparse/internal/dev/workload"
	"github.com/msbacon/msbacon-sparse/problems"
)

// pathPenalties is the length of the path, which is that of the library's default grid.
const pathPenalties = 20

// warmStarts counts the passes of a ridge path and a lasso path, and of a cold fit at each of their penalties.
func (c *comparison) warmStarts(ctx context.Context) error {
	cases, err := c.cases(warmSuites[c.Loss], objective.Objective{Loss: c.Loss})
	if err != nil {
		return err
	}
	penalties := []struct {
		name   string
		l1, l2 float64
	}{{"ridge", 0, 1}, {"lasso", 1, 0}}
	t := table.New("data", "penalty", "passes of the path", "passes of cold fits", "ratio")
	for _, problem := range cases {
		data, err := c.data(ctx, problem)
		if err != nil {
			return err
		}
		for _, penalty := range penalties {
			warm, cold, err := pathPasses(ctx, data, objective.Objective{Loss: problem.Loss, L1: penalty.l1, L2: penalty.l2})
			if err != nil {
				return fmt.Errorf("the %s path on %s: %w", penalty.name, problem.name, err)
			}
			t.Add(problem.name, penalty.name, table.Figure(warm, 0), table.Figure(cold, 0), table.Figure(warm/cold, 2))
		}
	}
	return c.print(t)
}

// pathPasses returns the passes of a path, and of a cold fit at each of its penalties.
// The two are comparable only if every fit converges, and to the same optimum.
func pathPasses(ctx context.Context, data workload.Data, o objective.Objective) (warm, cold float64, err error) {
	for step, err := range problems.Path(ctx, data.A, o.Problem(data), problems.Grid{Count: pathPenalties}, nil) {
		if err != nil {
			return 0, 0, err
		}
		o.L1, o.L2 = step.Penalty.L1, step.Penalty.L2
		fit, err := problems.Fit(ctx, data.A, o.Problem(data), nil)
		switch {
		case err != nil:
			return 0, 0, err
		case step.Status != problems.Converged || fit.Status != problems.Converged:
			return 0, 0, fmt.Errorf("at %+v the path ends as %v, and the cold fit as %v", step.Penalty, step.Status, fit.Status)
		case objective.Refutes(min(step.Objective, fit.Objective), max(step.LowerBound, fit.LowerBound)):
			return 0, 0, fmt.Errorf("at %+v the path and the cold fit refute each other's bounds", step.Penalty)
		}
		warm += step.Stats.MatrixPasses
		cold += fit.Stats.MatrixPasses
	}
	return warm, cold, nil
}
