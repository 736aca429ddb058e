package race

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/msbacon/msbacon-sparse/bench/internal/chart"
	"github.com/msbacon/msbacon-sparse/bench/internal/solver"
	"github.com/msbacon/msbacon-sparse/bench/internal/table"
)

// Markdown returns the results. Ratios are to the first program entered: on the same
// number of threads, or for a program that ran only once, on each in turn.
func (r *Race) Markdown() string {
	t := table.New("program", "threads", "tol", "read s", "solve s", "whole s", "peak MB", "passes", "solve ÷ ours", "whole ÷ ours")
	var notes strings.Builder
	for _, e := range r.Results {
		tol := string(e.Status)
		if e.Status == Reached {
			tol = fmt.Sprintf("%.0e", e.Trials[len(e.Trials)-1].Tol)
		} else {
			fmt.Fprintf(&notes, "- %s, threads = %d: %s: %s\n", e.Solver, e.Threads, e.Status, e.Reason)
		}
		var solve, whole []string
		for _, ours := range r.of(r.Results[0].Solver) {
			if ours.Threads == e.Threads || (e.Status == Reached || e.Status == TimeLimit) && len(r.of(e.Solver)) == 1 {
				solve, whole = append(solve, table.Figure(e.Solve/ours.Solve, 1)), append(whole, e.wallOver(ours.Wall, 1))
			}
		}
		t.Add(e.Solver, e.Threads, tol, table.Figure(e.Read, 3), table.Figure(e.Solve, 3), e.wallOver(1, 3),
			table.Figure(e.PeakBytes/1e6, 0), table.Figure(e.Passes, 0), strings.Join(solve, " / "), strings.Join(whole, " / "))
	}
	text := fmt.Sprintf("### %s\n\n%d × %d with %d entries; `%s`; optimum %.10g.\n\n%s\n%s",
		r.Name, r.Rows, r.Cols, r.Entries, strings.Join(r.Flags(), " "), r.Optimum, t, &notes)
	return strings.TrimSpace(text) + "\n"
}

// Summary returns a line for each race and peer. Each program counts with the thread
// count on which its whole run was fastest.
func Summary(races []*Race) string {
	t := table.New("case", "peer", "our s", "peer s", "whole ÷ ours", "solve ÷ ours", "our MB", "peer MB")
	for _, r := range races {
		var names []string
		for _, e := range r.Results {
			names = append(names, e.Solver)
		}
		ours := r.fastest(names[0])
		for _, name := range slices.Compact(names)[1:] {
			peer := r.fastest(name)
			seconds := peer.wallOver(1, 3)
			if peer.Status != Reached && peer.Status != TimeLimit {
				seconds = string(peer.Status)
			}
			t.Add(r.Name, name, ours.wallOver(1, 3), seconds, peer.wallOver(ours.Wall, 1), table.Figure(peer.Solve/ours.Solve, 1),
				table.Figure(ours.PeakBytes/1e6, 0), table.Figure(peer.PeakBytes/1e6, 0))
		}
	}
	return t.String()
}

// fastest returns a program's best result, or its first if none reached the optimum.
func (r *Race) fastest(name string) Result {
	results := r.of(name)
	best := results[0]
	for _, e := range results[1:] {
		if e.Status == Reached && (best.Status != Reached || e.Wall < best.Wall) {
			best = e
		}
	}
	return best
}

// wallOver formats the wall time divided by unit. After a time limit that is a lower
// bound, and is rounded down.
func (e Result) wallOver(unit float64, decimals int) string {
	if e.Status == TimeLimit && unit > 0 {
		scale := math.Pow10(decimals)
		return fmt.Sprint("> ", math.Floor(scale*e.Exceeded/unit)/scale)
	}
	return table.Figure(e.Wall/unit, decimals)
}

func (r *Race) of(name string) (results []Result) {
	for _, e := range r.Results {
		if e.Solver == name {
			results = append(results, e)
		}
	}
	return results
}

// Chart plots error against solve time for each program's first thread count, which
// has all of its trials.
func (r *Race) Chart() chart.Chart {
	c := chart.Chart{
		Title: r.Name, Falling: true,
		X: chart.Axis{Label: "solve time in seconds", Log: true},
		Y: chart.Axis{Label: "relative error", Log: true},
	}
	var times []float64
	for k, e := range r.Results {
		if k > 0 && e.Solver == r.Results[k-1].Solver {
			continue
		}
		s := chart.Series{Name: e.Solver}
		for _, trial := range e.Trials {
			if trial.Seconds > 0 {
				s.X, s.Y = append(s.X, trial.Seconds), append(s.Y, max(trial.Error, referenceTol))
			}
		}
		if len(s.X) > 0 {
			c.Series, times = append(c.Series, s), append(times, s.X...)
		}
	}
	if len(times) > 0 {
		// The axis is extended by this factor, to keep the curves clear of the legend.
		const room = 4
		x, y := []float64{slices.Min(times), room * slices.Max(times)}, []float64{solver.Accuracy, solver.Accuracy}
		c.Series = append(c.Series, chart.Series{Name: "goal", X: x, Y: y, Style: chart.Reference})
	}
	return c
}
