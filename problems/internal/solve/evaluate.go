package solve

import (
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/certify"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/problems/internal/reform"
)

// evaluate returns the solver's scores and objective at the user's coefficients c, which are the outcome's point rounded.
// The matrix of the workspace is exactly equivalent to the user's.
func (f *fit) evaluate(o reform.Outcome, c Coefficients) (scores func() []float64, objective float64) {
	x, low := f.space.fromUser(f.problem, c)
	penalty := f.form.Penalty.Value(x)
	if m := f.tools.moments; m != nil && o.Form.Origin == nil {
		if at := m.At(x, low[0]); at.Precise() {
			return func() []float64 { return f.form.Scores(x) }, at.Value() + penalty
		}
	}
	var z []float64
	var value float64
	if cancels(o, x) {
		z, value = f.faithfulLoss(x, low)
	} else {
		z = f.form.Scores(x)
		value = f.form.Loss.Value(z)
	}
	return func() []float64 { return z }, value + penalty
}

// cancels reports whether the rounding errors of a plain product with x could show in the objective. The dual vector
// stands for the loss's gradient.
func cancels(o reform.Outcome, x []float64) bool {
	if o.Form.Origin != nil || o.Verdict.Gap > 0.5 || o.Verdict.Bound == 0 {
		return true
	}
	a, u := o.Form.A, o.Certificate.Dual()
	squared := a.Rows().Dot(u, u)
	if g, ok := o.Form.Loss.(*loss.Norm); ok {
		// Near an exact fit a penalty leaves u short, but the norm is as steep as ever.
		gauge := g.Gauge(u)
		squared /= gauge * gauge
	}
	return !(vec.Eps*math.Sqrt(vec.Dot3(x, a.ColumnNorms(nil).Squares, x)*squared) <= certify.PlainError*o.Value)
}

// faithfulLoss returns the scores of a point whose intercepts are low more than x says, and the loss there, however
// the terms of the scores cancel.
func (f *fit) faithfulLoss(x, low []float64) (z []float64, value float64) {
	a, p := f.form.A, f.problem
	z = vec.New(a.Rows().Len)
	if p.Addends != nil {
		g, r := p.Loss.(loss.OfResidual), p.residuals(f.form.Columns, x, low[0])
		value = g.WithTargets(r).Value(z)
		e, _, _ := g.Tails()
		vec.AddScaled(z, e.Targets, -1, r)
		return z, value
	}
	a.MulFaithful(z, x, 0, slices.Repeat(low, f.rows.Len))
	lowParts := func() []float64 {
		negated, rest := vec.New(len(z)), vec.New(len(z))
		vec.Scale(negated, -1, z)
		a.MulFaithful(rest, x, low[0], negated)
		return rest
	}
	return z, loss.PreciseValue(p.Loss, z, lowParts)
}

// residuals returns the targets less the scores, in the solver's units and times the row scales. Each is right to
// rounding, since it comes from the targets as the user gave them. The intercept is low more than x says.
func (p *Problem) residuals(a *matrix.Matrix, x []float64, low float64) []float64 {
	r, negated := vec.New(a.Rows().Len), vec.New(len(x))
	vec.Scale(negated, -p.Unit, x)
	lows := slices.Repeat([]float64{-low * p.Unit}, len(r))
	a.MulFaithful(r, negated, -p.Shift, append([][]float64{lows}, p.Addends...)...)
	for i := range r {
		r[i] *= kernel.ValueAt(p.RowScale, i) / p.Unit
		if kernel.ValueAt(p.Weights, i) == 0 {
			r[i] = 0
		}
	}
	return r
}
