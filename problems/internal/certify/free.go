package certify

import (
	"github.com/msbacon/msbacon-sparse/internal/factor/gram"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// freeColumns are the columns in which Aᵀu has to be 0. They include those with no penalty. A
// penalty on any others is left out of the bound, which is safe since it is not negative.
type freeColumns struct {
	problem      Problem
	coefficients []int32        // of all the outputs
	columns      *matrix.Matrix // for one output, with unscaled rows; nil if there are none
	numbers      []int32        // of those in the problem's matrix
	rank         *gram.Rank     // for a coercive loss, once it is known
}

// numbersOf lists the marked columns of a, and the intercept if it is implicit.
func numbersOf(marked []bool, a *matrix.Matrix) (numbers []int32) {
	for j, free := range marked {
		if free || j >= a.Cols()-a.Implicit() {
			numbers = append(numbers, int32(j))
		}
	}
	return numbers
}

func newFreeColumns(p Problem, numbers []int32) *freeColumns {
	f, k := &freeColumns{problem: p, numbers: numbers}, int32(p.A.Width())
	for _, j := range numbers {
		for c := range k {
			f.coefficients = append(f.coefficients, j*k+c)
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
func (f *freeColumns) gather(x []float64) []float64 { return vec.Gather(x, f.coefficients) }

// methodMatrix returns the free columns as the method has them: with scaled rows, for all the outputs.
func (f *freeColumns) methodMatrix() *matrix.Matrix {
	if f.problem.RowScale != nil {
		return f.columns.Scaled(f.problem.RowScale)
	}
	return f.columns.Widened(f.problem.A.Width())
}
