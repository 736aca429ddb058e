package problems

import (
	"fmt"

	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// Penalty is the term L1·‖x‖₁ + (L2/2)·‖x‖² of an objective.
type Penalty struct{ L1, L2 float64 }

func (p Penalty) check() error {
	if !(p.L1 >= 0 && p.L2 >= 0 && vec.Finite(p.L1+p.L2)) {
		return fmt.Errorf("problems: L1 is %v and L2 is %v, want finite numbers that are not negative", p.L1, p.L2)
	}
	return nil
}
