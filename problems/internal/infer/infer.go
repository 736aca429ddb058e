// Package infer computes the variances of the coefficients of a fit with no penalty, from the derivatives of its rows.
//
// With H = Σ aᵢhᵢaᵢᵀ and the scores gᵢ, the variance of cᵀx is cᵀH⁻¹c in the classical case, up to the
// dispersion, and Σ (gᵢaᵢᵀH⁻¹c)² for the sandwich.
//
// A coefficient has a variance only if certain rows determine it. There are three sets of them, each within the last:
// the rows that have weight, those that are not saturated, and for the sandwich those that have a residual. A [Flaw]
// names the first set that falls short.
package infer

import (
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/effects"
)

const (
	// MaxFactored is the most coefficients that all get a variance.
	MaxFactored = 2500
	// MaxNumeric is the most columns outside the fields that get one beyond that.
	MaxNumeric = 200
)

// Curvature returns entry (c, d) of a matrix for every row. It is only asked for c ≥ d, and the entries off the
// diagonal are at most 0.
type Curvature func(c, d int) []float64

// Scalar returns the curvature of rows that have one score.
func Scalar(h []float64) Curvature { return func(_, _ int) []float64 { return h } }

// A Fit is a matrix with the derivatives of its rows at the optimum.
type Fit struct {
	A         kernel.CSR
	Cols      int
	Rows      *rows.Set
	Intercept bool
	// Layout has the text columns.
	Layout *effects.Layout
	// Weights has the weight of each row.
	Weights []float64
	// Outputs is the number of a row's scores. Curvature has hᵢ, and Scores has gᵢ for each output, weights included.
	Outputs   int
	Curvature Curvature
	Scores    [][]float64
	// Robust asks for the sandwich.
	Robust bool
	// Unsaturated is nil unless some rows are saturated: their loss falls for ever in some direction of their scores,
	// and all but nothing is left to gain. It is then the row's weight times the projector that removes those directions.
	Unsaturated Curvature
	// Rounding bounds the error in a row's score. A smaller residual is none.
	Rounding float64
}

// A Flaw is the reason why a coefficient has no variance.
type Flaw int

// The zero value is a coefficient with no flaw.
const (
	// Reference is the level against which a field's others are measured.
	Reference Flaw = iota + 1
	// Aliased is a column that those before it determine. The intercept comes first, then the fields from the finest
	// to the coarsest, and then the other columns.
	Aliased
	// Separated is a coefficient that only saturated rows determine, so that it has no finite estimate.
	Separated
	// NoResiduals is a coefficient that rests on rows that are fitted exactly, such as those with leverage 1.
	// The sandwich would take those rows to be free of noise.
	NoResiduals
)

// A Result has, for each output, an entry for each column and then the intercept.
type Result struct {
	Flaws [][]Flaw
	// Variance is NaN where there is a flaw, and for the levels of fields beyond [MaxFactored] coefficients.
	Variance [][]float64
	// Rank is the number of independent columns. With more than two fields and no factor, it may be too high.
	Rank int
	// Exact says that no row has a residual, so that there is nothing to estimate a dispersion from.
	Exact bool

	// withResiduals is nil unless the sandwich meets rows with no residual. Then it has the weights of the others.
	withResiduals []float64
}

// mark gives coefficient j of output c a flaw, unless it has one.
func (r *Result) mark(c, j int, flaw Flaw) {
	if r.Flaws[c][j] == 0 {
		r.Flaws[c][j] = flaw
		r.Variance[c][j] = math.NaN()
	}
}

// markColumn marks column j for all outputs.
func (r *Result) markColumn(j int, flaw Flaw) {
	for c := range r.Flaws {
		r.mark(c, j, flaw)
	}
}

// Variances analyses a fit. x has the coefficients and then the intercept for each output; they are changed to ones
// with the same scores that are 0 in the references and the aliased columns. All processes must call it together.
func Variances(ctx context.Context, f *Fit, x [][]float64) (*Result, error) {
	route := (*analysis).factorAll
	if f.Cols*f.Outputs > MaxFactored {
		route = (*analysis).absorbFields
	}
	return analyse(f.Rows.Agree(ctx), f, x, route)
}

// analyse takes one route. The context has to end on all processes together.
func analyse(ctx context.Context, f *Fit, x [][]float64, route func(*analysis) error) (*Result, error) {
	a := newAnalysis(ctx, f, x)
	a.zeroReferences()
	if err := route(a); err != nil {
		return nil, err
	}
	a.zeroReferences()
	return a.result, nil
}

// analysis works in standardised columns, in which a time or a year is not all but parallel to the intercept.
type analysis struct {
	*Fit
	ctx    context.Context
	x      [][]float64
	result *Result
	matrix *matrix.Matrix
	basis  *matrix.Basis
	place  []int // in matrix, of each column and the intercept; −1 for one that is empty
	// absorbed has the fields that the numeric columns are regressed on, where there is no factor.
	absorbed []effects.Field
}

func newAnalysis(ctx context.Context, f *Fit, x [][]float64) *analysis {
	a := &analysis{Fit: f, ctx: ctx, x: x, result: new(Result)}
	given := matrix.New(f.A, f.Cols, false, f.Rows, matrix.DefaultPolicy(f.Rows, 0))
	a.matrix, a.basis = given.Standardize(matrix.Standardizing{Weights: f.Weights, Intercept: f.Intercept, MaxScale: math.Inf(1)})
	a.place = slices.Repeat([]int{-1}, f.Cols+1)
	for k, j := range a.basis.Source {
		a.place[j] = k
	}
	if f.Intercept {
		a.place[f.Cols] = len(a.basis.Source)
	}
	for range x {
		a.result.Flaws = append(a.result.Flaws, make([]Flaw, f.Cols+1))
		a.result.Variance = append(a.result.Variance, slices.Repeat([]float64{math.NaN()}, f.Cols+1))
	}
	for _, field := range f.Layout.Fields {
		if j, ok := f.Layout.Reference(field, f.Intercept); ok {
			a.result.markColumn(j, Reference)
		}
	}
	for j, k := range a.place[:f.Cols] {
		if k < 0 {
			a.result.markColumn(j, Aliased)
		}
	}
	return a
}

func (a *analysis) zeroReferences() {
	for _, own := range a.x {
		a.Layout.ZeroReferences(own, a.Intercept)
	}
}

// unflawed returns the columns from first up to end that have no flaw so far.
func (a *analysis) unflawed(first, end int) []int {
	var columns []int
	for j := first; j < end; j++ {
		if a.result.Flaws[0][j] == 0 {
			columns = append(columns, j)
		}
	}
	return columns
}

// numeric returns the columns outside the fields that have no flaw so far.
func (a *analysis) numeric() []int {
	var columns []int
	first := 0
	for _, f := range a.Layout.Fields {
		columns = append(columns, a.unflawed(first, f.First)...)
		first = f.End
	}
	return append(columns, a.unflawed(first, a.Cols)...)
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

// columnRounding is the root mean square of the rounding in a column, relative to its size. It covers values that lie
// within 16 units in the last place of each other.
const columnRounding = 8 * vec.Eps

// noise returns the squared norm of the rounding in column j, for rows of the given total weight. Centring takes away
// the constant in a column but not the constant's rounding, which must not pass for a signal.
func (a *analysis) noise(j int, weight float64) float64 {
	if j == a.Cols {
		return 0
	}
	rounding := columnRounding * a.basis.Mean(a.place[j])
	return weight * rounding * rounding
}

// total returns the sum of w over the rows of all processes.
func (a *analysis) total(w []float64) float64 {
	return a.Rows.Sum(func(b rows.Block) float64 { return vec.Sum(b.Of(w)) })
}
