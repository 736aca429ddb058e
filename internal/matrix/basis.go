package matrix

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/internal/vec/exact"
)

// Basis relates the solver's columns to the user's. Column k of the solver is
// Scale[k]·(a − Shift[k]), where a is the user's column Source[k].
//
// Every step is exact in floating point, so both matrices pose the same problem:
// scales are powers of two, and a column is shifted only where Sterbenz's lemma
// makes each difference exact.
type Basis struct {
	Cols   int       // Cols is the number of the user's columns.
	Source []int32   // Source leaves out the empty columns.
	Scale  []float64 // A nil Scale means all 1.
	Shift  []float64 // A nil Shift means all 0.
	// NearlyConstant lists the solver's columns that differ from a multiple of the intercept's, but only by rounding.
	NearlyConstant []int32

	undo []func() // These reverse the changes that were made in place.
}

// Restore undoes what was done to a matrix in place. The solver's form is then of no more use.
func (b *Basis) Restore() {
	for _, undo := range slices.Backward(b.undo) {
		undo()
	}
	b.undo = nil
}

// Restricted returns the basis of the listed columns of the solver.
func (b *Basis) Restricted(columns []int32) *Basis {
	source := make([]int32, len(columns))
	for c, k := range columns {
		source[c] = b.Source[k]
	}
	return &Basis{Cols: b.Cols, Source: source, Scale: vec.Gather(b.Scale, columns), Shift: vec.Gather(b.Shift, columns), undo: b.undo}
}

// ScaleOf returns the scale of the solver's column k.
func (b *Basis) ScaleOf(k int) float64 { return kernel.ValueAt(b.Scale, k) }

func (b *Basis) shiftOf(k int) float64 {
	if b.Shift == nil {
		return 0
	}
	return b.Shift[k]
}

// Coefficients converts the solver's x, which has one number for each output in each of its
// columns, to the user's coefficients.
func (b *Basis) Coefficients(x []float64, outputs int) []float64 {
	coef := vec.New(b.Cols * outputs)
	for k, j := range b.Source {
		for c := range outputs {
			coef[int(j)*outputs+c] = x[k*outputs+c] * b.ScaleOf(k)
		}
	}
	return coef
}

// Intercept returns constant plus the user's intercept for output c of the solver's x, unrounded.
func (b *Basis) Intercept(constant exact.Expansion, x []float64, outputs, c int) exact.Expansion {
	if at := len(b.Source)*outputs + c; at < len(x) {
		constant = constant.Add(x[at])
	}
	for k, shift := range b.Shift {
		if shift != 0 {
			constant = constant.AddProduct(-shift, x[k*outputs+c]*b.ScaleOf(k))
		}
	}
	return constant
}

// Mean returns what has been subtracted from the solver's column k, in its units.
func (b *Basis) Mean(k int) float64 { return b.shiftOf(k) * b.ScaleOf(k) }

// FromUser overwrites x with the solver's form of the user's coefficients, and of the intercepts plus
// constant. It returns what rounding has left out of each intercept.
func (b *Basis) FromUser(x, coef, intercept []float64, constant float64) (low []float64) {
	outputs := len(intercept)
	low = vec.New(outputs)
	for c := range outputs {
		sum := exact.Expansion{}.Add(intercept[c]).Add(constant)
		for k, j := range b.Source {
			v := coef[int(j)*outputs+c]
			x[k*outputs+c] = v / b.ScaleOf(k)
			if b.shiftOf(k) != 0 {
				sum = sum.AddProduct(v, b.Shift[k])
			}
		}
		if at := len(b.Source)*outputs + c; at < len(x) {
			x[at] = sum.Float()
			low[c] = sum.Add(-x[at]).Float()
		}
	}
	return low
}
