package infer

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// involved is the least share of a null vector, in the norm of the rows, that is taken for more than its rounding.
const involved = 1e-6

// A coefficient is that of a column, or of the intercept, for one output.
type coefficient struct{ output, column int }

// index returns the position of a coefficient in the vectors of a hessian.
func (a *analysis) index(c coefficient) int { return c.output*a.matrix.Cols() + a.place[c.column] }

// factorAll gives every coefficient a variance or a flaw, from dense factors.
func (a *analysis) factorAll() error {
	kept, err := a.dropAliased()
	if err != nil {
		return err
	}
	if a.Unsaturated != nil {
		kept, err = a.dropUndetermined(kept, a.Unsaturated, Separated)
		if err != nil {
			return err
		}
	}
	information := newFactor(newHessian(a.matrix, a.Outputs, a.Curvature))
	for _, c := range kept {
		information.add(a.index(c))
		if err := a.ctx.Err(); err != nil {
			return err
		}
	}
	if err := a.checkResiduals(kept, information); err != nil {
		return err
	}
	for _, c := range kept {
		if a.result.Flaws[c.output][c.column] == 0 {
			a.result.Variance[c.output][c.column] = a.variance(information, c)
		}
		if err := a.ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

// candidates returns the columns with no flaw so far, in the order that decides which are aliased. In it, a column that
// a field determines follows that field, wherever the table has them.
func (a *analysis) candidates() []int {
	var columns []int
	if a.Intercept {
		columns = append(columns, a.Cols)
	}
	for _, f := range a.Layout.FinestFirst(a.Layout.Fields) {
		columns = append(columns, a.unflawed(f.First, f.End)...)
	}
	return append(columns, a.numeric()...)
}

// dropAliased marks the aliased columns, moves their part of the scores to the others, and returns the coefficients
// of the columns that remain.
func (a *analysis) dropAliased() ([]coefficient, error) {
	independent := newFactor(newHessian(a.matrix, 1, Scalar(a.Weights)))
	weight := a.total(a.Weights)
	var columns []int
	for _, j := range a.candidates() {
		null := independent.addIfIndependent(a.place[j], a.noise(j, weight))
		if err := a.ctx.Err(); err != nil {
			return nil, err
		}
		if null == nil {
			columns = append(columns, j)
			continue
		}
		a.result.markColumn(j, Aliased)
		for _, own := range a.x {
			a.move(own, null, j, -own[j])
		}
	}
	a.result.Rank = len(columns)
	var kept []coefficient
	for output := range a.Outputs {
		for _, j := range columns {
			kept = append(kept, coefficient{output, j})
		}
	}
	return kept, nil
}

// dropUndetermined gives a flaw to the coefficients that some of the rows leave open: those that change along a null
// vector of these rows. It returns a basis among the given coefficients, which has all that are determined.
func (a *analysis) dropUndetermined(all []coefficient, some Curvature, flaw Flaw) ([]coefficient, error) {
	independent := newFactor(newHessian(a.matrix, a.Outputs, some))
	squares := vec.New(a.matrix.Cols())
	a.matrix.Diagonal(squares, a.Weights)
	weights := make([]float64, a.Outputs)
	for output := range weights {
		weights[output] = a.total(some(output, output))
	}
	var basis []coefficient
	for _, c := range all {
		null := independent.addIfIndependent(a.index(c), a.noise(c.column, weights[c.output]))
		if err := a.ctx.Err(); err != nil {
			return nil, err
		}
		if null == nil {
			basis = append(basis, c)
			continue
		}
		a.result.mark(c.output, c.column, flaw)
		a.markAlong(null, squares, flaw)
	}
	return basis, nil
}

// markAlong marks the user's coefficients that change along v. squares has the squared norms of the columns.
func (a *analysis) markAlong(v, squares []float64, flaw Flaw) {
	width := len(squares)
	size := func(k int) float64 { return math.Abs(v[k]) * math.Sqrt(squares[k%width]) }
	largest := 0.0
	for k := range v {
		largest = max(largest, size(k))
	}
	for output := range a.Outputs {
		// The user's intercept changes by a sum, whose terms may cancel.
		var change, terms float64
		for k := range width {
			at := output*width + k
			if size(at) <= involved*largest {
				continue
			}
			term := v[at]
			if k < len(a.basis.Source) {
				a.result.mark(output, int(a.basis.Source[k]), flaw)
				term *= -a.basis.Mean(k)
			}
			change += term
			terms += math.Abs(term)
		}
		if math.Abs(change) > involved*terms {
			a.result.mark(output, a.Cols, flaw)
		}
	}
}

// variance returns the variance of one of the user's coefficients.
func (a *analysis) variance(information *factor, c coefficient) float64 {
	b := vec.New(information.h.size())
	copy(b[c.output*a.matrix.Cols():], a.functional(c.column))
	if !a.Robust {
		y := information.forward(b)
		return vec.Dot(y, y)
	}
	influence := information.h.scratch
	clear(influence)
	for output, z := range information.h.scores(information.solve(b)) {
		vec.AddProduct(influence, influence, a.Scores[output], z)
	}
	return a.Rows.Dot(influence, influence)
}
