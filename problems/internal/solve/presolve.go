package solve

import (
	"cmp"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/factor/gram"
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/certify"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/problems/internal/reform/rebase"
	"github.com/msbacon/msbacon-sparse/sparse"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

const (
	// A factor is always affordable if it costs at most freeFactor, in the units of package gram,
	// which is some 20 ms, or as much as factorPasses over the matrix.
	freeFactor, factorPasses = 2e7, 6
	// A ridge below weakRidge of its column's squared norm leaves room for a condition number that
	// the normal equations cannot resolve.
	weakRidge = 1e-12
	// maxDenseColumns are examined in a matrix that is too wide to factor. Near dependence nearly
	// always lies among the few numeric columns of a table.
	maxDenseColumns = 64
	// A scaled Gram matrix with no eigenvalue below these needs no other basis: the first is for a few
	// columns, which are cheap to recombine, and the second for more than fewColumns.
	fewLeast, manyLeast, fewColumns = 1e-6, 1e-11, 100
)

func (s *state) factorBudget() float64 { return max(freeFactor, factorPasses*s.space.columns.Work()) }

// presolve examines some columns, under the given row weights. If
// they are ill conditioned, it returns a basis that is not. If they are all the columns and need none,
// it returns the proof of their rank instead.
func (s *state) presolve(columns []int32, weights []float64, budget, scale float64) (*rebase.Basis, *gram.Rank) {
	defer s.meter.enter(s.meter.enter("conditioning"))
	a := s.space.columns
	if len(columns) < 2 {
		return nil, nil
	}
	sub, o := a, gram.RankOptions{Least: manyLeast, Budget: budget}
	if len(columns) < a.Cols() {
		sub = a.Columns(columns[:len(columns)-a.Implicit()])
	}
	if len(columns) <= fewColumns {
		o.Least = fewLeast
	}
	rank, err := gram.NewRank(s.ctx, sub, weights, o)
	if rank == nil || err != nil { // the driver will see that the context has ended
		return nil, nil
	}
	if _, nearlyDependent := rank.ProveDependence(s.ctx, weights, budget); nearlyDependent == nil {
		return nil, rank
	}
	w := s.space
	basis, _ := rebase.Find(s.ctx, rebase.Problem{
		A: a, Columns: columns, Intercept: a.Intercept(), Weights: weights,
		Ridge: func(j int) float64 { return s.penaltyRow(j).Weight(scale) },
		Mean: func(j int) float64 {
			if j == len(w.basis.Source) {
				return 0
			}
			return w.basis.Mean(j)
		},
	})
	return basis, nil
}

// weakColumns lists the columns that have no lasso and at most a weak ridge, or the densest of
// them if they cannot all be factored within the budget. The intercept's comes last. If x is not nil,
// so do the columns that have a lasso and are not 0 in it, unless they have bounds.
func (s *state) weakColumns(x []float64, budget float64) (columns []int32) {
	a, k := s.space.columns, s.problem.Outputs
	stored := a.Cols() - a.Implicit()
	_, smooth := s.problem.Loss.(loss.Smooth) // only such a loss can take a penalty as rows
	h := &s.penalty
	for j := range stored {
		if lo, hi := h.Interval(j * k); h.LassoOf(j*k) > 0 {
			if x != nil && smooth && k == 1 && x[j] != 0 && math.IsInf(lo, -1) && math.IsInf(hi, 1) {
				columns = append(columns, int32(j))
			}
		} else if h.Free(j*k) || smooth && h.SmoothAt(j*k) && h.RidgeOf(j*k) <= weakRidge*s.space.a.ColumnNorms(nil).Squares[j*k] {
			columns = append(columns, int32(j))
		}
	}
	n := float64(len(columns))
	if len(columns) == stored && gram.DenseCost(a).Update > budget || gram.FlopCost*n*n*n/3 > budget {
		entries := func(j int32) float64 { return a.MaxEntries(int(j)) }
		dense := min(float64(a.Rows().Total)/10, 10*a.Work()/float64(stored))
		columns = slices.DeleteFunc(columns, func(j int32) bool { return entries(j) < dense || a.Binary() })
		slices.SortStableFunc(columns, func(i, j int32) int { return cmp.Compare(entries(j), entries(i)) })
		columns = columns[:min(len(columns), maxDenseColumns)]
		slices.Sort(columns)
	}
	if a.Intercept() {
		columns = append(columns, int32(stored))
	}
	return columns
}

// changeBasis moves the fit to another basis. The incumbent stays the same point, and the bound
// starts afresh.
func (s *state) changeBasis(basis *rebase.Basis, scale float64) {
	x, _ := s.form.toWorkspace(s.best.x)
	s.form, s.best, s.bound = s.rebased(basis, scale), newIncumbent(len(x)), certify.Bound{}
	copy(s.best.x, x)
	basis.ToBasis(s.best.x, s.problem.Outputs)
	s.meter.notePrecond(s.precond)
	p, err := s.precond.Fork((*sparse.Operator)(s.form.A))
	if s.check(err); err == nil {
		s.precond = p
	}
}

// retryInAnotherBasis is for a fit that has stalled, or that nearly dependent columns keep from
// being verified. It examines the columns again with a larger budget, and under the curvature
// at the incumbent, which may be far from even. A lasso's face is known by then, so its columns take part.
// It keeps the better outcome.
func (s *state) retryInAnotherBasis() {
	doubtful := s.status == Converged && s.bound.Dependent() != nil && !s.bound.Verified()
	if s.err != nil || s.space.options.Paper || s.atIterationLimit() || !doubtful && (s.status != Stalled || s.converged()) {
		return
	}
	first, firstGap, plain := *s, s.gap(), s.plainForm()
	weights, budget := plain.Weights(), max(s.factorBudget(), s.workDone())
	if g, ok := s.form.Loss.(loss.Smooth); ok && !vec.Finite(g.Radius(0)) {
		weights = s.curvature(g)
	} else if budget == s.factorBudget() && s.penalty.Lasso == nil {
		return
	}
	s.status = running
	x, _ := s.form.toWorkspace(s.best.x)
	scale := math.Inf(1)
	if s.penalty.Lasso != nil {
		scale = max(s.best.value, vec.Tiny)
	}
	basis, _ := s.presolve(s.weakColumns(x, budget), weights, budget, scale)
	if basis != nil && len(basis.Dropped) == 0 && !s.ended() {
		s.changeBasis(basis, scale)
		s.warm, s.polish = true, polishing{}
		s.minimize()
		refutes := s.best.value < first.bound.Value()
		if s.err == nil && (refutes || s.bound.Verified() && s.converged() || s.gap() < firstGap/2 && !doubtful) {
			return
		}
	}
	first.meter = s.meter
	*s = first
}

// curvature returns the curvature of g in each row of the data, at the incumbent. A floor keeps the
// rows of weight in play.
func (s *state) curvature(g loss.Smooth) []float64 {
	const floor = 1e-12
	n, k := s.form.A.Rows().Len, s.problem.Outputs
	d := trustregion.Derivatives{Gradient: vec.New(n), Diagonal: vec.New(n)}
	g.Eval(&d, s.form.scores(s.best.x))
	plain := s.plainForm()
	weights, given := vec.New(s.space.rows.Len), plain.Weights()
	for i := range weights {
		weights[i] = vec.Sum(d.Diagonal[i*k:][:k]) + floor*kernel.ValueAt(given, i)
	}
	return weights
}
