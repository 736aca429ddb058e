package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/msbacon/msbacon-sparse/bench/internal/objective"
	"github.com/msbacon/msbacon-sparse/bench/internal/solver"
	"github.com/msbacon/msbacon-sparse/internal/dev/workload"
)

// A comparison is one run of a row. It holds what all rows share.
type comparison struct {
	*compareCommand
	lab solver.Lab
	out io.Writer
}

// print writes blocks of Markdown, such as tables and sentences, each after a blank line.
func (c *comparison) print(blocks ...any) error {
	for _, block := range blocks {
		text := strings.TrimSpace(fmt.Sprint(block))
		if _, err := fmt.Fprintf(c.out, "\n%s\n", text); err != nil {
			return err
		}
	}
	return nil
}

// cases returns the cases of a suite that --only names. If there is a file, it is the only
// case, and has the objective o.
func (c *comparison) cases(suite []benchCase, o objective.Objective) ([]benchCase, error) {
	if c.file() != "" {
		return []benchCase{{name: filepath.Base(c.file()), Objective: o}}, nil
	}
	return choose(suite, c.Only, func(b benchCase) string { return b.name })
}

// data reads the file if there is one, and otherwise generates the case.
func (c *comparison) data(ctx context.Context, problem benchCase) (workload.Data, error) {
	if c.file() != "" {
		return workload.Load(ctx, c.file(), c.Targets)
	}
	entries := cmp.Or(c.entries(), problem.entries)
	return workload.Generate(problem.kind, int(entries), c.Seed)
}

// median repeats a run, and returns the median of each of its figures.
func (c *comparison) median(run func() (solver.Cost, error)) (solver.Cost, error) {
	var costs []solver.Cost
	for range c.Repeats {
		cost, err := run()
		if err != nil {
			return solver.Cost{}, err
		}
		costs = append(costs, cost)
	}
	return solver.Median(costs), nil
}

// timeJob returns the median cost of a program on a job.
func (c *comparison) timeJob(ctx context.Context, s solver.Solver, job solver.Job) (solver.Cost, error) {
	return c.median(func() (solver.Cost, error) {
		answer, err := s.Run(ctx, job)
		return answer.Cost, err
	})
}

// choose returns the items with the wanted names, or all if none is wanted.
func choose[T any](items []T, wanted []string, name func(T) string) (chosen []T, err error) {
	var names []string
	for _, item := range items {
		names = append(names, name(item))
		if len(wanted) == 0 || slices.Contains(wanted, name(item)) {
			chosen = append(chosen, item)
		}
	}
	for _, w := range wanted {
		if !slices.Contains(names, w) {
			return nil, fmt.Errorf("%q is not one of %s", w, strings.Join(names, ", "))
		}
	}
	return chosen, nil
}

// oneAndAll returns the thread counts to measure.
func oneAndAll() []int { return slices.Compact([]int{1, runtime.GOMAXPROCS(0)}) }

// machine describes what the figures were measured on.
func machine() string {
	text := fmt.Sprintf("%s/%s, %d threads, %s", runtime.GOOS, runtime.GOARCH, runtime.GOMAXPROCS(0), runtime.Version())
	info, _ := os.ReadFile("/proc/cpuinfo") // other systems go without the processor's name
	for line := range strings.Lines(string(info)) {
		if key, name, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == "model name" {
			return strings.TrimSpace(name) + ", " + text
		}
	}
	return text
}
