package main

import (
	"encoding/csv"
	"io"
	"slices"
	"strconv"

	"github.com/msbacon/msbacon-sparse/internal/schema/summary"
	"github.com/msbacon/msbacon-sparse/problems"
)

// addTrace has the iterations written to path, if there is one.
func (j *job) addTrace(path string) error {
	if ext := extension(path); ext == ".json" || promisesBinary(path) {
		return usagef("--trace %s: the trace is written as CSV, not %s", path, ext)
	} else if path != "" {
		j.keepHistory = true
		j.outputs = append(j.outputs, &output{flag: "--trace", path: path, write: writeTrace})
	}
	return nil
}

// steps returns the iterations and then the result, whose bound may have been proved
// after the last of them.
func (a *answer) steps() []problems.Iteration {
	return append(slices.Clip(a.history), problems.Iteration{
		Stage: "result", Objective: a.Objective, LowerBound: a.LowerBound, Gap: a.Gap, Stats: a.Stats, Elapsed: a.solveTime,
	})
}

// writeTrace writes the steps as CSV. Scripts rely on it: columns are added, never changed.
func writeTrace(w io.Writer, a *answer) error {
	number := func(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }
	out := csv.NewWriter(w) // it keeps its first error for the end
	out.Write([]string{"iteration", "stage", "seconds", "objective", "lower_bound", "gap",
		"oracle_calls", "linear_solves", "cg_iterations", "matrix_passes"})
	for _, it := range a.steps() {
		c := it.Stats
		out.Write([]string{strconv.Itoa(c.OuterIterations), it.Stage, strconv.FormatFloat(it.Elapsed.Seconds(), 'f', 6, 64),
			number(it.Objective), number(it.LowerBound), number(it.Gap),
			strconv.Itoa(c.OracleCalls), strconv.Itoa(c.LinearSolves), strconv.Itoa(c.CGIterations), number(summary.Passes(c.MatrixPasses))})
	}
	out.Flush()
	return out.Error()
}
