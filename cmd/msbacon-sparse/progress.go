package main

import (
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/msbacon/msbacon-sparse/cmd/msbacon-sparse/internal/live"
	"github.com/msbacon/msbacon-sparse/problems"
)

// progressFlags say how much to show of a run.
type progressFlags struct {
	Verbose bool `short:"v" xor:"verbosity" help:"Log each iteration on standard error."`
	Quiet   bool `short:"q" xor:"verbosity" help:"Print no progress, warnings or summary: only errors, and what --json asks for."`
}

// progress shows a run on standard error while it lasts.
type progress struct {
	con     *console
	line    *live.Line
	verbose bool
	heading sync.Once
}

// watch starts to show progress. The caller closes it before printing anything else.
func (f progressFlags) watch(con *console) *progress {
	p := &progress{con: con, verbose: f.Verbose}
	if !f.Quiet {
		p.line = live.Open(con.stderr)
	}
	return p
}

func (p *progress) close() { p.line.Close() }

// read is a dataset.Options.Progress.
func (p *progress) read(done, total int64) {
	p.line.Show(func(width int) string { return readingLine(done, total, width) })
}

// solve marks the start of a solve, and returns its problems.Settings.Progress.
func (p *progress) solve() func(problems.Iteration) {
	if p.verbose {
		p.line.Close()
		return p.log
	}
	start := time.Now()
	show := func(it problems.Iteration) {
		p.line.Show(func(width int) string { return solvingLine(it, time.Since(start), width) })
	}
	show(problems.Iteration{})
	return show
}

func (p *progress) log(it problems.Iteration) {
	p.heading.Do(func() {
		p.con.say("%5s %16s %16s %8s %8s %8s  %s", "iter", "objective", "lower bound", "gap", "passes", "seconds", "stage")
	})
	p.con.say("%5d %16.10g %16.10g %8.1e %8.0f %8.3f  %s", it.Stats.OuterIterations,
		it.Objective, it.LowerBound, it.Gap, it.Stats.MatrixPasses, it.Elapsed.Seconds(), it.Stage)
}

func readingLine(done, total int64, width int) string {
	const megabyte, shortestBar, longestBar = 1e6, 5, 30
	if total <= 0 || done > total {
		return fmt.Sprintf("reading %.1f MB", float64(done)/megabyte)
	}
	share := float64(done) / float64(total)
	amount := fmt.Sprintf("%3d%% of %.1f MB", int(100*share), float64(total)/megabyte)
	length := min(width-len("reading [] ")-len(amount), longestBar)
	if length < shortestBar {
		return "reading " + amount
	}
	return fmt.Sprintf("reading [%-*s] %s", length, strings.Repeat("=", int(share*float64(length))), amount)
}

// solvingLine drops whole fields that do not fit, since a number cut short would mislead.
func solvingLine(it problems.Iteration, elapsed time.Duration, width int) string {
	clock := fmt.Sprintf("%.1f s", elapsed.Seconds())
	if elapsed >= time.Minute {
		clock = elapsed.Truncate(time.Second).String()
	}
	fields := []string{clock}
	if it.Stats.OuterIterations > 0 {
		gap := fmt.Sprintf("gap %.1e", it.Gap)
		if it.LowerBound == 0 && it.Gap > 0 {
			gap = "no bound yet"
		}
		fields = []string{gap, fmt.Sprintf("%.0f passes", it.Stats.MatrixPasses), clock,
			fmt.Sprintf("objective %.7g", it.Objective), fmt.Sprintf("iteration %d", it.Stats.OuterIterations)}
	}
	text := "solving"
	for _, field := range fields {
		longer := text + "  " + field
		if len(longer) > width {
			break
		}
		text = longer
	}
	return text
}
