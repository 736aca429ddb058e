// Package form holds the problem that the methods minimise and the certificate bounds.
package form

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/factor/gram"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/internal/vec/exact"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

// Form is the problem of minimising g(Ax) + h(x). It never changes: a reformulation makes another.
type Form struct {
	// A is the methods' matrix: Columns with its rows times RowScale, if that is not nil, and widened to all the outputs.
	A, Columns *matrix.Matrix
	RowScale   []float64
	Loss       loss.Loss         // It is g.
	Penalty    penalty.Separable // It is h.
	Exact      ExactFit

	// Intercept says that the last column is the intercept's, whether or not A holds it implicitly.
	Intercept bool
	// Median is the intercept of a robust fit with no columns, for a loss of the residual.
	Median float64
	// Rank, if not nil, is one of Columns that may spare a factorisation.
	Rank *gram.Rank

	Relation
}

// Relation says how a form stands to the user's problem. The zero value is for that problem itself.
type Relation struct {
	// Origin, if not nil, returns a point of the form in the user's standardised columns, and what rounding has left out
	// of each intercept.
	Origin func(y []float64) (x []float64, low []exact.Expansion)
	// Tightening, unless it is 0, is the share of the tolerance that a fit of the form has to reach. The rest is lost on the
	// way back.
	Tightening float64
	// Surrogate says that a bound on the form is none on the user's problem, whose objective is about Constant higher.
	Surrogate bool
	Constant  float64
	// Incomplete says that columns have been left out for holding only rounding errors. A bound is then conditional.
	Incomplete bool
	// Dropped lists the sets of columns that are dependent to within rounding, of which each first one has been left out.
	// Weakest is the most nearly dependent set that is left.
	Dropped [][]int32
	Weakest []int32
}

// Point is where a method starts.
type Point struct {
	X []float64
	// Warm says that X is a good point. Otherwise it is the nearest to 0 within the bounds.
	Warm bool
	// Scores is AX, or nil if that is not known.
	Scores []float64
	// Smoothing, unless it is 0, is the width or the temperature of the smoothed norm that X minimises.
	Smoothing float64
}

// MethodMatrix returns the A of a form, given its Columns and RowScale.
func MethodMatrix(columns *matrix.Matrix, rowScale []float64, outputs int) *matrix.Matrix {
	if rowScale != nil {
		columns = columns.Scaled(rowScale)
	}
	return columns.Widened(outputs)
}

// Coefficients returns the number of those that are not intercepts.
func (f *Form) Coefficients() int {
	if f.Intercept {
		return f.A.Cols() - f.A.Width()
	}
	return f.A.Cols()
}

// Scores returns Ax.
func (f *Form) Scores(x []float64) []float64 {
	z := vec.New(f.A.Rows().Len)
	f.A.MulSparse(z, x)
	return z
}

// Objective returns the value at x, which has the scores z.
func (f *Form) Objective(x, z []float64) float64 { return f.Loss.Value(z) + f.Penalty.Value(x) }

// Start returns a copy of the point to start from. Unless it is warm, it gets the intercepts of a fit with no columns.
func (f *Form) Start(from Point) []float64 {
	x := slices.Clone(from.X)
	if from.Warm || !f.Intercept {
		return x
	}
	if g, ok := f.Loss.(loss.Smooth); ok {
		g.Start(x[f.Coefficients():])
	} else {
		x[f.Coefficients()] = f.Median
	}
	return x
}

// ToUser returns the point y in the user's standardised columns, and what rounding has left out of each intercept.
func (f *Form) ToUser(y []float64) (x []float64, low []exact.Expansion) {
	if f.Origin != nil {
		return f.Origin(y)
	}
	return slices.Clone(y), make([]exact.Expansion, f.A.Width())
}

// Weights returns the weight of each row of Columns in the loss's Radius, or nil for all 1.
func (f *Form) Weights() []float64 {
	if f.RowScale != nil {
		squares := vec.New(len(f.RowScale))
		vec.Mul(squares, f.RowScale, f.RowScale)
		return squares
	}
	g, ok := f.Loss.(loss.Smooth)
	if !ok {
		return nil
	}
	weights, k := g.RowWeights(), f.A.Width()
	if k == 1 || weights == nil {
		return weights
	}
	narrow := vec.New(len(weights) / k)
	for i := range narrow {
		narrow[i] = weights[i*k]
	}
	return narrow
}

// Unscaling returns the row weights that undo RowScale, or nil if that is even.
func (f *Form) Unscaling() []float64 {
	if lo, hi := f.A.Rows().Extent(f.RowScale, nil); !(lo < hi) {
		return nil
	}
	weights := vec.New(len(f.RowScale))
	for i, scale := range f.RowScale {
		if scale > 0 {
			weights[i] = 1 / (scale * scale)
		}
	}
	return weights
}

// Receding lists the columns, other than the intercept's, whose coefficients can grow for ever at no cost in the penalty.
func (f *Form) Receding() (columns []int32) {
	h, n, k := &f.Penalty, f.Coefficients(), f.A.Width()
	if h.Lasso != nil && !slices.Contains(h.Lasso[:n], 0) || h.Ridge != nil && !slices.Contains(h.Ridge[:n], 0) {
		return nil
	}
	for j := 0; j < n; j += k {
		if h.Recedes(j, 1) || h.Recedes(j, -1) {
			columns = append(columns, int32(j/k))
		}
	}
	return columns
}
