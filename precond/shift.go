package precond

import (
	"errors"

	"github.com/msbacon/msbacon-sparse/internal/factor/cholesky"
)

const (
	// leastShift is just above the rounding error of a system with a unit diagonal.
	// CG makes up for the few eigenvalues that lie below it.
	leastShift = 1e-13
	// shiftGrowth reaches a shift that works in few failed factorisations.
	shiftGrowth = 30
)

// shift is the δ in S·H·S + δI, where S scales H to a unit diagonal. It makes a
// singular H definite without deciding its rank, and remembers what last worked.
type shift float64

// try calls factor with ever larger shifts until one succeeds.
func (s *shift) try(factor func(delta float64) error) error {
	for *s = max(*s, leastShift); ; *s *= shiftGrowth {
		if err := factor(float64(*s)); !errors.Is(err, cholesky.ErrIndefinite) || *s > shiftGrowth {
			return err
		}
	}
}
