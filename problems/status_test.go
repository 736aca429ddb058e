package problems

import (
	"testing"

	"github.com/msbacon/msbacon-sparse/problems/internal/solve"
)

func TestStatusesAreTheSolvers(t *testing.T) {
	for public, inner := range map[Status]solve.Status{
		Converged: solve.Converged, IterationLimit: solve.IterationLimit, TimeLimit: solve.TimeLimit,
		Stalled: solve.Stalled, Separable: solve.Separable, Interrupted: solve.Interrupted,
	} {
		if Status(inner) != public {
			t.Errorf("%v is %d here and %d in the solver", public, public, inner)
		}
	}
}
