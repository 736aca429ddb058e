package main

import (
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"time"

	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems"
)

// maxThreads is beyond any one machine, and keeps a slip of the hand from filling
// memory with the threads' buffers.
const maxThreads = 4096

// solverFlags say how to solve and when to stop. A nil field is a flag that was not given.
type solverFlags struct {
	Tol       float64        `default:"1e-6" placeholder:"GAP" help:"Relative duality gap to prove (default ${default})."`
	MaxIter   *int           `placeholder:"N" help:"Stop after N outer iterations, over all stages."`
	TimeLimit *time.Duration `placeholder:"30s" help:"Stop the solve after this much wall time."`
	Threads   *int           `placeholder:"N" help:"Threads to use (default: all that the process may use)."`
	Precond   precond.Kind   `placeholder:"NAME" help:"Preconditioner: ${preconds} (default auto)."`
	Schedule  string         `default:"adaptive" enum:"adaptive,paper" placeholder:"NAME" help:"adaptive (the default), or paper: the method as proved, and far slower."`
	Distance  *float64       `placeholder:"R" help:"For --schedule paper: a bound on ‖A(x₀ − x*)‖ (default: guess, and double)."`
}

func (f *solverFlags) settings() (problems.Settings, error) {
	s := problems.Settings{
		Tol:       f.Tol,
		Precond:   f.Precond,
		MaxIter:   valueOr(f.MaxIter, 0),
		TimeLimit: valueOr(f.TimeLimit, 0),
		Threads:   valueOr(f.Threads, 0),
		Distance:  valueOr(f.Distance, 0),
	}
	if f.Schedule == "paper" {
		s.Schedule = problems.Paper
	}
	// The library reads zero as its default, which is not what someone who types 0 means.
	switch {
	case !(s.Tol > 0 && s.Tol < 1):
		return s, usagef("--tol must be above 0 and below 1, not %v", s.Tol)
	case f.Distance != nil && s.Schedule != problems.Paper:
		return s, usagef("--distance applies only to --schedule paper")
	case f.Distance != nil && !(s.Distance > 0 && s.Distance <= math.MaxFloat64):
		return s, usagef("--distance must be finite and above 0, not %v", s.Distance)
	case f.MaxIter != nil && s.MaxIter < 1:
		return s, usagef("--max-iter must be at least 1, not %d", s.MaxIter)
	case f.TimeLimit != nil && s.TimeLimit <= 0:
		return s, usagef("--time-limit must be above 0, not %v", s.TimeLimit)
	case f.Threads != nil && (s.Threads < 1 || s.Threads > maxThreads):
		return s, usagef("--threads must be from 1 to %d, not %d", maxThreads, s.Threads)
	}
	return s, nil
}

// limitProcess holds the whole process to the given number of threads, the writers
// and the garbage collector included, until restore is called. Zero is no limit.
func limitProcess(threads int) (restore func()) {
	if threads == 0 || threads >= runtime.GOMAXPROCS(0) {
		return func() {}
	}
	before := runtime.GOMAXPROCS(threads)
	return func() { runtime.GOMAXPROCS(before) }
}

// saveMemory keeps the peak memory of a large job near its live data, until restore is
// called. That data is a few arrays with no pointers in them, so a collection costs little
// beside one sweep of the matrix. A small job would only be slowed.
func saveMemory(entries int) (restore func()) {
	const largeJob, gcPercent = 4 << 20, 10
	if entries < largeJob || os.Getenv("GOGC") != "" {
		return func() {}
	}
	before := debug.SetGCPercent(gcPercent)
	return func() { debug.SetGCPercent(before) }
}
