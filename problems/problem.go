package problems

import (
	"fmt"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/rows"
)

// Problem is a loss with its targets and penalty: one of the types of this package.
type Problem interface {
	// bind checks the problem against the rows and returns the solver's form of it.
	bind(set *rows.Set, s *Settings) (*task, error)
}

// task is a checked problem.
type task struct {
	loss    loss
	penalty penalty
	classes []float64
	// The solver fits the targets (b − shift)/unit, which is exact.
	unit, shift float64
	// exact is the value of the loss, in the solver's units, that counts as 0.
	exact float64
}

// loss is the g of g(Ax) as the user stated it, which need not be smooth.
type loss interface {
	// value returns g(z).
	value(z []float64) float64
	// dual returns −g*(u). It may first shrink u towards 0 to bring it into the domain
	// of g*, which keeps Aᵀu = 0. It returns −Inf if u stays outside.
	dual(u []float64) float64
	// minimize runs the stages of the fit until the run ends.
	minimize(r *run) error
}

// DataError reports data that no fit can be made of.
type DataError struct {
	Row    int // counted from 0, or −1 if no one row is at fault
	Reason string
}

func (e *DataError) Error() string {
	if e.Row < 0 {
		return "problems: " + e.Reason
	}
	return fmt.Sprintf("problems: row %d: %s", e.Row, e.Reason)
}

// checkColumn checks that there is one finite value for each row.
func checkColumn(set *rows.Set, name string, values []float64) error {
	if len(values) != set.Len {
		return &DataError{-1, fmt.Sprintf("%d %ss for %d rows", len(values), name, set.Len)}
	}
	for i, v := range values {
		if !finite(v) {
			return &DataError{i, fmt.Sprintf("%s %v is not finite", name, v)}
		}
	}
	return nil
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// extent returns the least and greatest of the values, over all rows.
func extent(set *rows.Set, values []float64) (lo, hi float64) {
	lo, hi = math.Inf(1), math.Inf(-1)
	for _, v := range values {
		if v < lo {
			lo = v
		}
		if v > hi {
			hi = v
		}
	}
	return -set.MaxOf(-lo), set.MaxOf(hi)
}
