package certify

import (
	"github.com/msbacon/msbacon-sparse/internal/design"
	"github.com/msbacon/msbacon-sparse/internal/gram"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// freeColumns are the columns in which Aᵀu has to be 0. They include those with no penalty. A
// penalty on any others is left out of the bound, which is safe since it is not negative.
type freeColumns struct {
	problem      Problem
	coefficients []int32        // of all the outputs
	columns      *design.Matrix // for one output, with unscaled rows; nil if there are none
	numbers      []int32        // of those in the problem's matrix
	rank         *gram.Rank     // for a coercive loss, once it is known
}

// newFreeColumns returns the intercept, if it is implicit, and the columns that free picks by
// their first coefficient.
func newFreeColumns(p Problem, free func(j int) bool) *freeColumns {
	f, k, stored := &freeColumns{problem: p}, p.A.Width(), p.Columns.Cols()-p.Columns.Implicit()
	for j := range p.Columns.Cols() {
		if j >= stored || free(j*k) {
			f.numbers = append(f.numbers, int32(j))
			for c := range k {
				f.coefficients = append(f.coefficients, int32(j*k+c))
			}
		}
	}
	switch {
	case len(f.numbers) == 0:
	case f.all():
		f.columns = p.Columns
	default:
		f.columns = p.Columns.Columns(f.numbers[:len(f.numbers)-p.Columns.Implicit()])
	}
	return f
}

func (f *freeColumns) all() bool { return len(f.numbers) == f.problem.Columns.Cols() }

// gather returns the free entries of x.
func (f *freeColumns) gather(x []float64) []float64 {
	part := vec.New(len(f.coefficients))
	for k, j := range f.coefficients {
		part[k] = x[j]
	}
	return part
}

// erase sets the free entries of e to 0.
func (f *freeColumns) erase(e []float64) {
	for _, j := range f.coefficients {
		e[j] = 0
	}
}
