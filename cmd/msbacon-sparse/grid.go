package main

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
)

// maxPenalties is the longest grid that the solver takes.
const maxPenalties = 10000

// gridFlags choose the penalties of cv and path. A nil field is a flag that was not given.
type gridFlags struct {
	Count     *int      `placeholder:"N" help:"The number of penalties (default 20)."`
	Ratio     *float64  `placeholder:"R" help:"The weakest penalty over the strongest (default 1e-3 with --l1, else 1e-5)."`
	Penalties []float64 `placeholder:"A,B" help:"The penalties themselves: values of l1 with --l1, else of l2."`
}

// grid returns the penalties, which keep the proportion between the job's own.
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
