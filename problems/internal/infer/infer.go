// Package infer computes the variances of the coefficients of a fit with no penalty, from the derivatives of its rows.
//
// With H = Σ aᵢhᵢaᵢᵀ and the scores gᵢ, the variance of cᵀx is cᵀH⁻¹c in the classical case, up to the
// dispersion, and Σ (gᵢaᵢᵀH⁻¹c)² for the sandwich.
package infer

import (
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/design"
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

const (
	// MaxFactored is the most coefficients that all get a variance.
	MaxFactored = 2500
	// MaxNumeric is the most columns outside the fields that get one beyond that.
	MaxNumeric = 200
)

// A Fit is a matrix with the derivatives of its rows at the optimum.
type Fit struct {
	A         kernel.CSR
	Cols      int
	Rows      *rows.Set
	Intercept bool
	// Fields lists the runs of one-hot columns.
	Fields []Field
	// Weights has the weight of each row.
	Weights []float64
	// Outputs is the number of a row's scores, and Curvature returns an entry of every row's hᵢ, weight included.
	// It is only asked for c ≥ d, and the entries off the diagonal are at most 0.
	Outputs   int
	Curvature func(c, d int) []float64
	// Scores has gᵢ for each output, weight included. It is nil for classical variances.
	Scores [][]float64
}

// A Field is the columns from First up to End, of which each row has at most one. If Reference, the first is left out.
type Field struct {
	First, End int
	Reference  bool
}

// A Result has an entry for each column, and then the intercept.
type Result struct {
	// Aliased marks the columns that earlier ones determine. The intercept counts as the first.
	Aliased []bool
	// Variance has the values for each output. It is NaN where none was computed.
	Variance [][]float64
	// Rank is the number of independent columns. With more than two fields and no factor, it may be too high.
	Rank int
}

// Variances analyses a fit. x has the coefficients and then the intercept for each output; they are changed to ones
// with the same scores that are 0 in the aliased columns. All processes must call it together.
func Variances(ctx context.Context, f *Fit, x [][]float64) (*Result, error) {
	a := &analysis{Fit: f, ctx: f.Rows.Agree(ctx)}
	a.matrix, a.basis = design.Standardize(f.A, f.Cols, f.Rows, design.Standardizing{Weights: f.Weights, Intercept: f.Intercept, MaxScale: math.Inf(1)})
	a.place = slices.Repeat([]int{-1}, f.Cols+1)
	for k, j := range a.basis.Source {
		a.place[j] = k
	}
	if f.Intercept {
		a.place[f.Cols] = len(a.basis.Source)
	}
	r := &Result{Aliased: make([]bool, f.Cols+1)}
	for range x {
		r.Variance = append(r.Variance, slices.Repeat([]float64{math.NaN()}, f.Cols+1))
	}
	if f.Cols*f.Outputs > MaxFactored {
		return r, a.absorbFields(r, x[0])
	}
	return r, a.factorAll(r, x)
}

// analysis works in standardised columns, in which a time or a year is not all but parallel to the intercept.
type analysis struct {
	*Fit
	ctx    context.Context
	matrix *design.Matrix
	basis  *design.Basis
	place  []int // in matrix, of each column and the intercept; −1 for one that is empty
}

// functional returns the vector whose product with the standardised coefficients is the user's coefficient j.
func (a *analysis) functional(j int) []float64 {
	c := vec.New(a.matrix.Cols())
	if j < a.Cols {
		c[a.place[j]] = a.basis.ScaleOf(a.place[j])
		return c
	}
	for k := range a.basis.Source {
		c[k] = -a.basis.Mean(k)
	}
	c[a.place[j]] = 1
	return c
}

// move adds to the user's coefficients x a step along v, which is in standardised columns, that changes xⱼ by the given amount.
func (a *analysis) move(x, v []float64, j int, by float64) {
	t := by / a.basis.ScaleOf(a.place[j])
	for k, source := range a.basis.Source {
		x[source] += t * v[k] * a.basis.ScaleOf(k)
		x[a.Cols] -= t * v[k] * a.basis.Mean(k)
	}
	if a.Intercept {
		x[a.Cols] += t * v[a.place[a.Cols]]
	}
}

// candidates returns the intercept and then the columns, less the references and the empty ones, which it marks.
func (a *analysis) candidates(r *Result) (columns []int) {
	reference := make([]bool, a.Cols)
	for _, f := range a.Fields {
		reference[f.First] = f.Reference
	}
	if a.Intercept {
		columns = append(columns, a.Cols)
	}
	for j, left := range reference {
		if r.Aliased[j] = !left && a.place[j] < 0; !left && !r.Aliased[j] {
			columns = append(columns, j)
		}
	}
	return columns
}

// factorAll gives every independent column a variance.
func (a *analysis) factorAll(r *Result, x [][]float64) error {
	// The weights decide what is aliased, since the curvature of a separated class all but vanishes.
	columns := newFactor(newHessian(a.matrix, 1, func(_, _ int) []float64 { return a.Weights }))
	var kept []int
	for _, j := range a.candidates(r) {
		null := columns.add(a.place[j], aliasedPivot)
		if r.Aliased[j] = null != nil; null == nil {
			kept = append(kept, j)
		} else if j < a.Cols {
			for _, own := range x {
				a.move(own, null, j, -own[j])
			}
		}
		if err := a.ctx.Err(); err != nil {
			return err
		}
	}
	r.Rank = len(kept)
	width := a.matrix.Cols()
	information := newFactor(newHessian(a.matrix, a.Outputs, a.Curvature))
	for c := range a.Outputs {
		for _, j := range kept {
			information.add(c*width+a.place[j], 0)
		}
	}
	for c := range a.Outputs {
		for _, j := range kept {
			b := vec.New(a.Outputs * width)
			copy(b[c*width:], a.functional(j))
			if r.Variance[c][j] = a.variance(information, b); a.ctx.Err() != nil {
				return a.ctx.Err()
			}
		}
	}
	return nil
}

// variance returns that of bᵀx.
func (a *analysis) variance(f *factor, b []float64) float64 {
	if a.Scores == nil {
		y := f.forward(b)
		return vec.Dot(y, y)
	}
	influence := f.h.scratch
	clear(influence)
	for c, z := range f.h.scores(f.solve(b)) {
		vec.AddProduct(influence, influence, a.Scores[c], z)
	}
	return a.Rows.Dot(influence, influence)
}
