package problems

import (
	"cmp"
	"fmt"
	"time"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems/internal/solve"
)

// Settings controls a fit. The zero value, like a nil pointer, gives the defaults.
type Settings struct {
	// Tol is the relative duality gap to prove. Zero means 1e-6.
	Tol float64
	// NoIntercept fixes the intercept at 0.
	NoIntercept bool
	// NoDual leaves out [Result.Dual]. The bound is proved all the same, and a lasso path of squared loss
	// then need not visit the rows for each penalty.
	NoDual bool
	// InPlace lets [Fit] renumber and centre the columns within the caller's matrix, which can save a copy of
	// it. Fit restores the matrix before it returns; until then nothing else may read its entries.
	// [Path] and [CrossValidate] ignore it.
	InPlace bool
	// Schedule chooses between the fast method and the paper's.
	Schedule Schedule
	// Distance is the R of the paper's schedule: a bound on ‖A(x₀ − x*)‖. Zero means
	// that it is guessed. It is held to at least a ball's radius, and doubled if it proves
	// too small.
	Distance float64
	// Precond chooses the preconditioner. The default chooses well by itself.
	Precond precond.Kind
	// Threads limits the threads. Zero means all that the process may use. The same
	// input and thread count give the same bits.
	Threads int
	// MaxIter limits the outer iterations, over all stages. Zero means no limit.
	MaxIter int
	// TimeLimit limits the wall time. Zero means no limit.
	TimeLimit time.Duration
	// Start, if not nil, is the point to start from, such as an earlier result. The adaptive
	// schedule ignores one that is worse than a model with no columns.
	Start *Coefficients
	// ColumnName, if not nil, names column j of the matrix, counted from 0, in warnings and errors.
	ColumnName func(j int) string
	// Comm, if not nil, spreads the fit over several processes.
	Comm Communicator
	// Progress, if not nil, is called after each outer iteration, on the goroutine
	// that called Fit.
	Progress func(Iteration)
}

// Schedule is a policy for the Monteiro-Svaiter loop.
type Schedule int

const (
	// Adaptive lets every layer of the method stop early.
	Adaptive Schedule = iota
	// Paper is the method as proved, and thousands of times slower. It takes [Logistic],
	// [Custom], and [Lp] for P from 3 to ∞.
	Paper
)

// withDefaults returns a checked copy with the zero values filled in.
func (s *Settings) withDefaults() (Settings, error) {
	var c Settings
	if s != nil {
		c = *s
	}
	if c.Comm == nil {
		c.Comm = comm.Alone{}
	}
	switch {
	case !(c.Tol >= 0 && c.Tol < 1):
		return c, fmt.Errorf("problems: Tol is %v, want a number between 0 and 1", c.Tol)
	case c.Schedule != Adaptive && c.Schedule != Paper:
		return c, fmt.Errorf("problems: unknown Schedule %d", c.Schedule)
	case !(c.Distance >= 0 && vec.Finite(c.Distance)):
		return c, fmt.Errorf("problems: Distance is %v, want a finite number that is not negative", c.Distance)
	case c.Threads < 0 || c.MaxIter < 0 || c.TimeLimit < 0:
		return c, fmt.Errorf("problems: Threads (%d), MaxIter (%d) and TimeLimit (%v) must not be negative", c.Threads, c.MaxIter, c.TimeLimit)
	}
	c.Tol = cmp.Or(c.Tol, solve.DefaultTol)
	c.Threads = team.Threads(c.Threads)
	return c, nil
}
