package certify

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/factor/gram"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

// FreeColumns are the columns in which a candidate's Aᵀu has to be 0. They include those with no penalty. A penalty on any
// others is left out of the bound, which is safe since it is not negative.
//
// A set serves every form with the same matrix and row weights.
type FreeColumns struct {
	of           *matrix.Matrix // The form's A.
	numbers      []int32        // They count the form's Columns.
	coefficients []int32        // They count those of all the outputs.
	all          bool
	columns      *matrix.Matrix // They are for one output, with unscaled rows. It is nil if there are none.
	test         *Feasibility

	// The proofs of rank leave these for later ones.
	pattern *gram.Analysis
	rank    *gram.Rank // It is for a coercive loss.
}

// NewFreeColumns returns the set of the listed columns of f, which are in ascending order and include an implicit intercept.
func NewFreeColumns(f form.Form, numbers []int32) *FreeColumns {
	free := &FreeColumns{of: f.A, numbers: numbers, all: len(numbers) == f.Columns.Cols()}
	k := int32(f.A.Width())
	for _, j := range numbers {
		for c := range k {
			free.coefficients = append(free.coefficients, j*k+c)
		}
	}
	if len(numbers) == 0 {
		return free
	}
	a := f.A
	free.columns = f.Columns
	if !free.all {
		free.columns = f.Columns.Columns(numbers[:len(numbers)-f.Columns.Implicit()])
		a = form.MethodMatrix(free.columns, f.RowScale, f.A.Width())
	}
	weights := f.Unscaling()
	if g, ok := f.Loss.(loss.Smooth); ok {
		weights = g.RowWeights()
	}
	free.test = &Feasibility{a: a, weights: weights}
	return free
}

// Numbers returns the columns. Coefficients returns their coefficients, for all the outputs.
func (f *FreeColumns) Numbers() []int32      { return f.numbers }
func (f *FreeColumns) Coefficients() []int32 { return f.coefficients }

// Test returns the test of Aᵀu = 0 in these columns, or nil if there are none.
func (f *FreeColumns) Test() *Feasibility { return f.test }

// Feasibility tests whether Aᵀu is at rounding level.
//
// It measures Aᵀu against the norms of u and the columns, with even weights on the rows and perhaps with others too.
// Every weighting gives a bound on the rounding error, but any one can be far too loose: by
// the entries of a light row if it is even, and by a heavy row whose uᵢ is small if it is not.
type Feasibility struct {
	a       *matrix.Matrix
	weights []float64 // The second weighting, or nil.

	e                      []float64
	weighted               *matrix.ColumnNorms
	length, weightedLength float64 // The norms of the last u.
}

// NewFeasibility returns the test for a with even weights.
func NewFeasibility(a *matrix.Matrix) *Feasibility { return &Feasibility{a: a} }

// Matrix returns A, with scaled rows and for all the outputs.
func (f *Feasibility) Matrix() *matrix.Matrix { return f.a }

// Products returns Aᵀu, which holds until the next call, and makes u the vector that [Feasibility.Excess] is about.
func (f *Feasibility) Products(u []float64) []float64 {
	if f.e == nil {
		f.e = vec.New(f.a.Cols())
	}
	f.a.MulTrans(f.e, u)
	set := f.a.Rows()
	f.length = math.Sqrt(set.Dot(u, u))
	if w := f.weights; w != nil {
		f.weightedLength = math.Sqrt(set.WeightedSum(w, func(i int) float64 { return (u[i] / w[i]) * (u[i] / w[i]) }))
	}
	return f.e
}

// Excess returns the size of the products e over the most that rounding explains, by the stricter weighting. It is +Inf
// if the squares of u have overflowed or may have underflowed, since any products would then pass.
func (f *Feasibility) Excess(e []float64) float64 {
	relative := func(norms *matrix.ColumnNorms, length float64) float64 {
		if !(length > leastLength && vec.Finite(length)) {
			return math.Inf(1)
		}
		return norms.ScaledNorm(e) / length
	}
	worst := relative(f.a.ColumnNorms(nil), f.length)
	if f.weights != nil {
		if f.weighted == nil {
			f.weighted = f.a.ColumnNorms(f.weights)
		}
		worst = max(worst, relative(f.weighted, f.weightedLength))
	}
	return worst / (feasibleUnits * vec.Eps * math.Sqrt(float64(f.a.Rows().Total+f.a.Cols())))
}
