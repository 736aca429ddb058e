package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/msbacon/msbacon-sparse/bench/internal/solver"
	"github.com/msbacon/msbacon-sparse/bench/internal/table"
	"github.com/msbacon/msbacon-sparse/bench/internal/workload"
)

// size is a number of entries, which may be written as 1e7.
type size int

// maxSize keeps the rows and columns of every kind within 32 bits.
const maxSize = 2e9

func (s *size) UnmarshalText(text []byte) error {
	v, err := strconv.ParseFloat(string(text), 64)
	if err != nil || v != math.Trunc(v) || v < workload.MinEntries || v > maxSize {
		return fmt.Errorf("%q is not a whole number from %d to %g", text, workload.MinEntries, maxSize)
	}
	*s = size(v)
	return nil
}

// seeded holds the flag of every command that generates problems.
type seeded struct {
	Seed uint64 `default:"1" help:"Seed of the generators."`
}

// timing holds the flags of every command that runs the solver's command.
type timing struct {
	seeded
	Solver  string `placeholder:"PROGRAM" help:"The msbacon-sparse to measure. By default it is built from this checkout."`
	Repeats int    `default:"3" help:"Runs in a median."`
}

// lab checks the flags, and returns a new lab.
func (t timing) lab(ctx context.Context) (solver.Lab, error) {
	if t.Repeats < 1 {
		return solver.Lab{}, errors.New("--repeats must be at least 1")
	}
	return newLab(ctx)
}

// newLab returns a lab in a temporary directory, for the caller to close.
func newLab(ctx context.Context) (solver.Lab, error) {
	dir, err := os.MkdirTemp("", "msbacon-bench-")
	if err != nil {
		return solver.Lab{}, err
	}
	return solver.NewLab(ctx, dir), nil
}

// open returns a new lab, and our solver.
func (t timing) open(ctx context.Context) (lab solver.Lab, ours solver.Solver, err error) {
	if lab, err = t.lab(ctx); err != nil {
		return lab, ours, err
	}
	if ours, err = lab.Ours(ctx, t.Solver); err != nil {
		err = errors.Join(err, lab.Close())
	}
	return lab, ours, err
}

// median runs a job repeatedly.
func (t timing) median(ctx context.Context, s solver.Solver, job solver.Job) (solver.Cost, error) {
	costs := make([]solver.Cost, t.Repeats)
	for k := range costs {
		answer, err := s.Run(ctx, job)
		if err != nil {
			return solver.Cost{}, err
		}
		costs[k] = answer.Cost
	}
	return solver.Median(costs), nil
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

// targets collects the figures that miss their targets, so that one run shows them all.
type targets struct{ missed error }

// within returns a ratio as a cell, and notes a miss if it is known and outside [lo, hi].
func (t *targets) within(what string, ratio, lo, hi float64) string {
	cell := table.Figure(ratio, 2)
	if ratio > 0 && !math.IsInf(ratio, 0) && (ratio < lo || ratio > hi) {
		t.missed = errors.Join(t.missed, fmt.Errorf("%s is %s, which misses its target", what, cell))
		cell += " (missed)"
	}
	return cell
}
