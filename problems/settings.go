package problems

import (
	"cmp"
	"fmt"
	"time"

	"github.com/msbacon/msbacon-sparse/internal/team"
	"github.com/msbacon/msbacon-sparse/precond"
)

const defaultTol = 1e-6

// Settings controls a fit. The zero value, like a nil pointer, gives the defaults.
type Settings struct {
	// Tol is the relative duality gap to prove. Zero means 1e-6.
	Tol float64
	// NoIntercept fixes the intercept at 0.
	NoIntercept bool
	// Precond chooses the preconditioner. The default chooses well by itself.
	Precond precond.Kind
	// Threads limits the threads. Zero means all that the process may use. The same
	// input and thread count give the same bits.
	Threads int
	// MaxIter limits the outer iterations, over all stages. Zero means no limit.
	MaxIter int
	// TimeLimit limits the wall time. Zero means no limit.
	TimeLimit time.Duration
	// Start, if not nil, is the point to start from, such as an earlier result.
	Start *Coefficients
	// Progress, if not nil, is called after each outer iteration, on the goroutine
	// that called Fit.
	Progress func(Iteration)
}

// withDefaults returns a checked copy with the zero values filled in.
func (s *Settings) withDefaults() (Settings, error) {
	var c Settings
	if s != nil {
		c = *s
	}
	switch {
	case !(c.Tol >= 0 && c.Tol < 1):
		return c, fmt.Errorf("problems: Tol is %v, want a number between 0 and 1", c.Tol)
	case c.Threads < 0 || c.MaxIter < 0 || c.TimeLimit < 0:
		return c, fmt.Errorf("problems: Threads (%d), MaxIter (%d) and TimeLimit (%v) must not be negative", c.Threads, c.MaxIter, c.TimeLimit)
	}
	c.Tol, c.Threads = cmp.Or(c.Tol, defaultTol), team.Threads(c.Threads)
	return c, nil
}
