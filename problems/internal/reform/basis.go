package reform

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/factor/gram"
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/internal/vec/exact"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/problems/internal/reform/rebase"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

const (
	// A ridge below weakRidge of its column's squared norm leaves room for a condition number that
	// the normal equations cannot resolve.
	weakRidge = 1e-12
	// maxDenseColumns are examined in a matrix that is too wide to factor. Near dependence nearly
	// always lies among the few numeric columns of a table.
	maxDenseColumns = 64
	// A scaled Gram matrix with no eigenvalue below these needs no other basis: the first is for a few
	// columns, which are cheap to recombine, and the second for more than fewColumns.
	fewLeast, manyLeast, fewColumns = 1e-6, 1e-11, 100
	// rebasedTightening leaves most of the tolerance for rounding the coefficients of another basis, which are huge and cancel.
	rebasedTightening = 0.1
	// curvatureFloor, relative to its weight, keeps a row in play whose loss is flat.
	curvatureFloor = 1e-12
)

// Basis fits nearly dependent columns in a basis that is well conditioned. It needs a readable matrix.
//
// If that fit stalls, or nearly dependent columns keep it from being verified, it examines the columns again with a larger
// budget, and under the curvature at the best point, which may be far from even. A lasso's face is known by then, so
// its columns take part.
type Basis struct {
	// Mean returns what has been subtracted from a column, other than the intercept's.
	Mean func(j int) float64
	// Budget is what a factor may always cost, and Spent returns the work of the fit so far, in the units of package gram.
	Budget float64
	Spent  func() float64
	// First and Second allow a change of basis before a fit, and after one.
	First, Second bool
}

func (Basis) Stage() string { return "conditioning" }

func (b Basis) Propose(ctx context.Context, original Task, earlier []Outcome) (Task, bool) {
	f := original.Form
	switch {
	case len(earlier) == 0 && b.First:
		noLasso := math.Inf(1)
		basis, rank := b.examine(ctx, f, weakColumns(f, nil, b.Budget), f.Weights(), b.Budget, noLasso)
		if basis != nil {
			return rebased(f, basis, original.From, noLasso), true
		}
		original.Form.Rank = rank
		return original, true
	case len(earlier) == 0:
		return original, true
	case len(earlier) == 1 && b.Second:
		return b.again(ctx, f, earlier[0])
	}
	return Task{}, false
}

// again proposes a second basis, if the first outcome calls for one.
func (b Basis) again(ctx context.Context, f form.Form, first Outcome) (Task, bool) {
	if first.Separates || first.Verdict.Converged && !doubtful(first) {
		return Task{}, false
	}
	weights, budget := f.Weights(), max(b.Budget, b.Spent())
	if g, ok := first.Form.Loss.(loss.Smooth); ok && !vec.Finite(g.Radius(0)) {
		weights = curvature(f, first)
	} else if budget == b.Budget && f.Penalty.Lasso == nil && b.First {
		return Task{}, false // It would find what the first examination did.
	}
	x, _ := first.Form.ToUser(first.X)
	scale := math.Inf(1)
	if f.Penalty.Lasso != nil {
		scale = max(first.Value, vec.Tiny)
	}
	basis, _ := b.examine(ctx, f, weakColumns(f, x, budget), weights, budget, scale)
	if basis == nil || len(basis.Dropped) > 0 {
		return Task{}, false
	}
	return rebased(f, basis, form.Point{X: x, Warm: true}, scale), true
}

// doubtful reports whether a fit has converged, but with a bound that nearly dependent columns may make false.
func doubtful(o Outcome) bool { return o.Verdict.Converged && o.Verdict.Dependent != nil }

// Restore keeps the better outcome. Its form knows the way back.
func (Basis) Restore(_ Task, outcomes []Outcome) Outcome {
	first, last := outcomes[0], outcomes[len(outcomes)-1]
	refutes := last.Value < first.Verdict.Bound
	proves := last.Verdict.Converged && last.Verdict.Verified
	if refutes || proves || last.Verdict.Gap < first.Verdict.Gap/2 && !doubtful(first) {
		return last
	}
	return first
}

// examine looks at some columns, under the given row weights. If they are ill conditioned, it returns a basis that is not.
// If they need none, it returns the proof of their rank instead. If the context ends it returns neither.
func (b Basis) examine(ctx context.Context, f form.Form, columns []int32, weights []float64, budget, scale float64) (*rebase.Basis, *gram.Rank) {
	if len(columns) < 2 {
		return nil, nil
	}
	a := f.Columns
	sub, o := a, gram.RankOptions{Least: manyLeast, Budget: budget}
	if len(columns) < a.Cols() {
		sub = a.Columns(columns[:len(columns)-a.Implicit()])
	}
	if len(columns) <= fewColumns {
		o.Least = fewLeast
	}
	rank, err := gram.NewRank(ctx, sub, weights, o)
	if rank == nil || err != nil {
		return nil, nil
	}
	if _, nearlyDependent := rank.ProveDependence(ctx, weights, budget); nearlyDependent == nil {
		return nil, rank
	}
	basis, _ := rebase.Find(ctx, rebase.Problem{
		A: a, Columns: columns, Intercept: a.Intercept(), Weights: weights,
		Ridge: func(j int) float64 { return penaltyRow(f, j).Weight(scale) },
		Mean: func(j int) float64 {
			if j == a.Cols()-a.Implicit() {
				return 0
			}
			return b.Mean(j)
		},
	})
	return basis, nil
}

// weakColumns lists the columns that have no lasso and at most a weak ridge, or the densest of
// them if they cannot all be factored within the budget. The intercept's comes last. If x is not nil,
// it also lists the columns that have a lasso and are not 0 in it, unless they have bounds.
func weakColumns(f form.Form, x []float64, budget float64) (columns []int32) {
	a, h, k := f.Columns, &f.Penalty, f.A.Width()
	stored := a.Cols() - a.Implicit()
	_, smooth := f.Loss.(loss.Smooth) // Only such a loss can take a penalty as rows.
	isWeak := func(j int) bool {
		if h.LassoOf(j) > 0 {
			lo, hi := h.Interval(j)
			return x != nil && smooth && k == 1 && x[j] != 0 && math.IsInf(lo, -1) && math.IsInf(hi, 1)
		}
		return h.Free(j) || smooth && h.SmoothAt(j) && h.RidgeOf(j) <= weakRidge*f.A.ColumnNorms(nil).Squares[j]
	}
	for j := range stored {
		if isWeak(j * k) {
			columns = append(columns, int32(j))
		}
	}
	n := float64(len(columns))
	if len(columns) == stored && gram.DenseCost(a).Update > budget || gram.FlopCost*n*n*n/3 > budget {
		columns = densest(a, columns)
	}
	if a.Intercept() {
		columns = append(columns, int32(stored))
	}
	return columns
}

// densest returns those of the columns that look like the numeric ones of a table: they are in a tenth of the rows, or
// have ten times the mean number of entries.
func densest(a *matrix.Matrix, columns []int32) []int32 {
	entries := func(j int32) float64 { return a.MaxEntries(int(j)) }
	dense := min(float64(a.Rows().Total)/10, 10*a.Work()/float64(a.Cols()-a.Implicit()))
	columns = slices.DeleteFunc(columns, func(j int32) bool { return entries(j) < dense || a.Binary() })
	slices.SortStableFunc(columns, func(i, j int32) int { return cmp.Compare(entries(j), entries(i)) })
	columns = columns[:min(len(columns), maxDenseColumns)]
	slices.Sort(columns)
	return columns
}

// curvature returns that of the loss in each row of f, at the best point of an outcome.
func curvature(f form.Form, at Outcome) []float64 {
	n, k := at.Form.A.Rows().Len, f.A.Width()
	d := trustregion.Derivatives{Gradient: vec.New(n), Diagonal: vec.New(n)}
	at.Form.Loss.(loss.Smooth).Eval(&d, at.Form.Scores(at.X))
	weights, given := vec.New(f.Columns.Rows().Len), f.Weights()
	for i := range weights {
		weights[i] = vec.Sum(d.Diagonal[i*k:][:k]) + curvatureFloor*kernel.ValueAt(given, i)
	}
	return weights
}

// rebased returns the task of f and a point of it, in the given basis. The scale is that of [loss.PenaltyRow.Weight].
func rebased(f form.Form, basis *rebase.Basis, from form.Point, scale float64) Task {
	k, next := f.A.Width(), f
	next.Columns, next.A = basis.B, form.MethodMatrix(basis.B, f.RowScale, k)
	next.Origin = func(y []float64) ([]float64, []exact.Expansion) { return basis.FromBasis(y, k) }
	next.Tightening, next.Dropped, next.Weakest = rebasedTightening, basis.Dropped, basis.Weakest()
	next.Incomplete = f.Incomplete || basis.Dropped != nil
	if basis.Ridged != nil {
		next.Loss, next.Penalty = stackPenalty(f, basis.Ridged, scale)
	}
	if !next.Penalty.Smooth() {
		next.A = next.A.Remembering()
	}
	y := slices.Clone(from.X)
	basis.ToBasis(y, k)
	return Task{next, form.Point{X: y, Warm: from.Warm}}
}

// stackPenalty moves the penalty on the listed columns into the loss, as further rows that the first process holds.
func stackPenalty(f form.Form, columns []int32, scale float64) (loss.Loss, penalty.Separable) {
	set, k := f.Columns.Rows(), f.A.Width()
	var further []loss.PenaltyRow
	if set.Reducer.Rank() == 0 {
		for _, j := range columns {
			further = append(further, penaltyRow(f, int(j)))
		}
	}
	without := func(weights []float64) []float64 {
		weights = slices.Clone(weights)
		for _, j := range columns {
			if weights != nil {
				clear(weights[int(j)*k:][:k])
			}
		}
		if vec.MaxAbs(weights) == 0 {
			return nil
		}
		return weights
	}
	h := f.Penalty
	h.Lasso, h.Ridge = without(h.Lasso), without(h.Ridge)
	return loss.NewStacked(f.Loss.(loss.Smooth), set, k, further, scale), h
}

// penaltyRow returns the penalty on a column.
func penaltyRow(f form.Form, column int) loss.PenaltyRow {
	j := column * f.A.Width()
	return loss.PenaltyRow{Lasso: f.Penalty.LassoOf(j), Ridge: f.Penalty.RidgeOf(j)}
}
