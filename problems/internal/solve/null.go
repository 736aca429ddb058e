package solve

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

const (
	// nullTol is the gap of the null model. Its slopes are then right to about the square root, which nullMargin
	// allows for.
	nullTol, nullMargin = 1e-11, 1 + 1e-5
	// balanced is the relative slope in the intercept below which a constant needs no fit.
	balanced = 1e-12
	// balancedMargin allows for that slope, and for rounding, so that no column enters at the strongest penalty.
	balancedMargin = 1 + 1e-9
)

// Strongest returns the lasso at which the first column enters, or the ridge that matches the curvature of the
// stiffest column, at the null model: the limit of the fits as the penalty grows. It has the proportions of mix.
func (w *Workspace) Strongest(ctx context.Context, p *Problem, mix penalty.Strength) (penalty.Strength, error) {
	gradient, curvature, err := w.atNullModel(ctx, p)
	if err != nil {
		return penalty.Strength{}, err
	}
	var steepest, stiffest float64
	bounds := w.penalty.Times(penalty.Strength{})
	for j, weight := range w.penalty.Lasso {
		if down, up := bounds.Slopes(j, w.nearestZero(j), gradient[j]); weight > 0 {
			steepest, stiffest = max(steepest, -min(down, up)/weight), max(stiffest, curvature[j]/w.penalty.Ridge[j])
		}
	}
	if mix.L1 > 0 {
		steepest = cmp.Or(steepest, 1)
		return penalty.Strength{L1: steepest, L2: steepest * mix.L2 / mix.L1}, nil
	}
	return penalty.Strength{L2: cmp.Or(stiffest, 1)}, nil
}

// nearestZero returns the value of coefficient j under an infinite penalty.
func (w *Workspace) nearestZero(j int) float64 {
	lo, hi := w.penalty.Interval(j)
	return min(max(0, lo), hi)
}

// atNullModel returns the gradient of the loss and the diagonal of its Hessian at the null model.
func (w *Workspace) atNullModel(ctx context.Context, p *Problem) (gradient, curvature []float64, err error) {
	n := w.a.Rows().Len
	d := trustregion.Derivatives{Gradient: vec.New(n), Diagonal: vec.New(n)}
	gradient, curvature = vec.New(w.a.Cols()), vec.New(w.a.Cols())
	columns, bounds := w.nullColumns(p)
	g, smooth := p.Loss.(loss.Smooth)
	if smooth && len(columns) == 0 { // the usual start is often that model
		g.Eval(&d, w.nullScores(p))
		w.a.MulTransDiagonal(gradient, curvature, d.Gradient, d.Diagonal)
		if vec.MaxAbs(gradient[w.coefficients():]) <= balanced*w.a.Rows().Norm(d.Gradient, 1) {
			vec.Scale(gradient, balancedMargin, gradient)
			return gradient, curvature, nil
		}
	}
	o := Options{Tol: nullTol, Intercept: w.options.Intercept, NoDual: smooth, TimeLimit: w.options.TimeLimit, MaxIter: w.options.MaxIter, ColumnName: w.options.ColumnName}
	null := NewWorkspace(w.columns.Columns(columns).Stored(), w.rows, len(columns), p, penalty.Strength{}, bounds, o, time.Now())
	fit, err := null.Path(p, nil).Fit(ctx, penalty.Strength{})
	if err != nil {
		return nil, nil, err
	}
	if smooth {
		g.Eval(&d, fit.Scores())
	} else {
		p.Loss.(*loss.Norm).Linearize(&d, fit.Scores())
	}
	if w.a.MulTransDiagonal(gradient, curvature, d.Gradient, d.Diagonal); !smooth && fit.Dual != nil {
		w.columns.MulTrans(gradient, fit.Dual) // at a kink, only the dual vector tells which subgradient applies
		vec.Scale(gradient, 1/p.lossFactor(), gradient)
	}
	vec.Scale(gradient, nullMargin, gradient)
	return gradient, curvature, nil
}

// nullColumns returns the stored columns of the null model, with their bounds: those that have no penalty, and those
// that a bound keeps from 0.
func (w *Workspace) nullColumns(p *Problem) (columns []int32, bounds PerColumn) {
	var lower, upper []float64
	bounded := false
	for column := range w.basis.Source {
		j := column * p.Outputs
		lo, hi := w.penalty.Interval(j)
		if w.penalty.Lasso[j] > 0 {
			lo, hi = w.nearestZero(j), w.nearestZero(j)
		}
		if lo != 0 || hi != 0 {
			columns, lower, upper = append(columns, int32(column)), append(lower, lo*p.Unit), append(upper, hi*p.Unit)
			bounded = bounded || vec.Finite(lo) || vec.Finite(hi)
		}
	}
	if bounded {
		bounds.Lower, bounds.Upper = lower, upper
	}
	return columns, bounds
}

// Spread returns by how much the units of the penalised columns differ, as the penalty sees them: the typical entry
// of the column with the greatest norm, over the least typical entry of any. It is at least 1.
func (w *Workspace) Spread() float64 {
	squares, counts := vec.New(w.columns.Cols()), vec.New(w.columns.Cols())
	w.columns.Diagonal(squares, slices.Repeat([]float64{1}, w.rows.Len))
	for _, j := range w.columns.Stored().Indices {
		counts[j]++
	}
	w.rows.Reducer.Sum(counts)
	greatest, unit, least := 0.0, 0.0, math.Inf(1)
	for column := range w.basis.Source {
		if weight := w.penalty.Lasso[column*w.a.Width()]; weight > 0 && squares[column] > 0 {
			norm := math.Sqrt(squares[column]) / weight
			typical := norm / math.Sqrt(counts[column])
			if least = min(least, typical); norm > greatest {
				greatest, unit = norm, typical
			}
		}
	}
	return max(1, unit/least)
}
