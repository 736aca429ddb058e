package solve

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/precond"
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
			steepest = max(steepest, -min(down, up)/weight)
			stiffest = max(stiffest, curvature[j]/w.penalty.Ridge[j])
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
	columns := w.nullColumns(p)
	g, smooth := p.Loss.(loss.Smooth)
	if smooth && len(columns) == 0 { // The usual start is often that model.
		g.Eval(&d, w.nullScores(p))
		w.a.MulTransDiagonal(gradient, curvature, d.Gradient, d.Diagonal)
		if vec.MaxAbs(gradient[w.coefficients():]) <= balanced*w.a.Rows().Norm(d.Gradient, 1) {
			vec.Scale(gradient, balancedMargin, gradient)
			return gradient, curvature, nil
		}
	}
	fit, err := w.nullWorkspace(p, columns, smooth).Path(p, nil).Fit(ctx, penalty.Strength{})
	if err != nil {
		return nil, nil, err
	}
	if smooth {
		g.Eval(&d, fit.Scores())
	} else {
		p.Loss.(*loss.Norm).Linearize(&d, fit.Scores())
	}
	w.a.MulTransDiagonal(gradient, curvature, d.Gradient, d.Diagonal)
	if !smooth {
		// At a kink, only the dual vector tells which subgradient applies.
		w.columns.MulTrans(gradient, fit.Dual)
		vec.Scale(gradient, 1/p.lossFactor(), gradient)
	}
	vec.Scale(gradient, nullMargin, gradient)
	return gradient, curvature, nil
}

// nullInterval returns the bounds on coefficient j under an infinite penalty.
func (w *Workspace) nullInterval(j int) (lo, hi float64) {
	if w.penalty.Lasso[j] > 0 {
		return w.nearestZero(j), w.nearestZero(j)
	}
	return w.penalty.Interval(j)
}

// nullColumns returns the stored columns of the null model: those that have no penalty, and those that a bound keeps from 0.
func (w *Workspace) nullColumns(p *Problem) (columns []int32) {
	for column := range w.basis.Source {
		if lo, hi := w.nullInterval(column * p.Outputs); lo != 0 || hi != 0 {
			columns = append(columns, int32(column))
		}
	}
	return columns
}

// nullWorkspace returns a workspace of those columns, with their bounds. Its work counts as that of this one's next fit.
func (w *Workspace) nullWorkspace(p *Problem, columns []int32, noDual bool) *Workspace {
	null := *w
	null.options.Tol, null.options.NoDual = nullTol, noDual
	null.options.Progress, null.options.Precond = nil, precond.Auto
	null.since = time.Now()
	null.restrict(p, columns, w.columns.Columns(columns))
	lower, upper := vec.New(null.a.Cols()), vec.New(null.a.Cols())
	for j := range lower {
		lower[j], upper[j] = null.nullInterval(j)
	}
	null.penalty.Lower, null.penalty.Upper = nil, nil
	if slices.ContainsFunc(lower, vec.Finite) || slices.ContainsFunc(upper, vec.Finite) {
		null.penalty.Lower, null.penalty.Upper = lower, upper
	}
	return &null
}

// Spread returns by how much the units of the penalised columns differ, as the penalty sees them: the typical entry
// of the column with the greatest norm, over the least typical entry of any. It is at least 1.
func (w *Workspace) Spread() float64 {
	squares, counts := vec.New(w.columns.Cols()), w.columns.Counts()
	w.columns.Diagonal(squares, slices.Repeat([]float64{1}, w.rows.Len))
	greatest, unit, least := 0.0, 0.0, math.Inf(1)
	for column := range w.basis.Source {
		if weight := w.penalty.Lasso[column*w.a.Width()]; weight > 0 && squares[column] > 0 {
			norm := math.Sqrt(squares[column]) / weight
			typical := norm / math.Sqrt(counts[column])
			least = min(least, typical)
			if norm > greatest {
				greatest, unit = norm, typical
			}
		}
	}
	return max(1, unit/least)
}
