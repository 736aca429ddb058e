package solve

import (
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/problems/internal/separation"
)

// recessionShare is the share of the fit's work that may go to naming the columns of a fit that has converged.
const recessionShare = 0.25

// explainDivergence looks for a direction of recession, if the fit has stalled or has been seen to diverge. A stall with
// such a direction becomes [Separable], and a warning names its columns.
func (s *state) explainDivergence() {
	g, recedes := s.form.Loss.(loss.Receding)
	stalled := s.status == Stalled && s.gap() > s.space.options.Tol
	if !recedes || !stalled && s.status != Separable && !(s.diverges && s.status == Converged) {
		return
	}
	defer s.meter.enter(s.meter.enter("separation"))
	budget := s.workDone()
	if s.status == Converged {
		budget *= recessionShare
	}
	columns := s.recedingColumns(g, max(budget, s.factorBudget()))
	switch {
	case columns != nil && s.status == Converged:
		s.warn("the loss has no minimum, so the gap is to its infimum: the coefficients of " + s.space.name(columns) + " grow without bound, unless they are given a penalty")
	case columns != nil:
		s.status = Separable
		s.warn("the loss has no minimum: the coefficients of " + s.space.name(columns) + " grow without bound, unless they are given a penalty")
	case s.status == Converged && s.form.Penalty.Absent():
		s.warn("some coefficients seem to grow without bound, so the gap is to the infimum: an L2 penalty would keep them finite")
	}
}

// recedingColumns returns the stored columns of a direction of recession, or nil if it finds none within the budget.
func (s *state) recedingColumns(g loss.Receding, budget float64) []int32 {
	h, k := &s.form.Penalty, s.problem.Outputs
	signs := vec.New(s.form.A.Rows().Len)
	g.Asymptotes(signs)
	if s.form.A.Rows().MaxAbs(signs) == 0 {
		return nil
	}
	var free []int32
	for j := range s.form.Columns.Cols() - s.form.Columns.Implicit() {
		if h.Recedes(j*k, 1) || h.Recedes(j*k, -1) {
			free = append(free, int32(j))
		}
	}
	if free == nil || k > 1 && float64(2*k)*s.form.Columns.Work() > budget {
		return nil
	}
	p, z := s.separationProblem(free, signs)
	p.Steps = int(math.Ceil(budget / p.A.Work()))
	found, _ := separation.Find(s.ctx, p, z) // If the context ends, the status stands.
	var named []int32
	for _, at := range found {
		column := int(at) / max(k-1, 1)
		if column < len(free) && int(free[column]) < len(s.space.basis.Source) && !slices.Contains(named, free[column]) {
			named = append(named, free[column])
		}
	}
	return named
}

// separationProblem returns the problem of the listed stored columns and the intercept, and their part of the incumbent's scores.
func (s *state) separationProblem(columns []int32, signs []float64) (p separation.Problem, z []float64) {
	k, h := s.problem.Outputs, &s.form.Penalty
	p = separation.Problem{A: s.form.Columns, Signs: signs, Weights: s.form.Loss.(loss.Smooth).RowWeights(), Losses: len(signs)}
	if len(columns) < p.A.Cols()-p.A.Implicit() {
		p.A = p.A.Columns(columns)
	}
	var x []float64
	for _, j := range columns {
		x = append(x, s.best.x[int(j)*k:][:k]...)
	}
	x = append(x, s.best.x[len(s.best.x)-k*p.A.Implicit():]...)
	if g, ok := s.form.Loss.(loss.Contrasting); ok && k > 1 {
		// A common shift takes a column's coefficients away from any one bound, so the bounds play no part.
		var differences []float64
		for own := range slices.Chunk(x, k) {
			for _, v := range own[1:] {
				differences = append(differences, v-own[0])
			}
		}
		p.A, x = p.A.Contrasts(k, g.Reference), differences
	} else if h.Bounded() {
		p = withBoundRows(p, h.Map(func(whole []float64) []float64 { return vec.Gather(whole, columns) }))
	}
	z = vec.New(p.A.Rows().Len)
	p.A.Mul(z, x)
	return p, z
}

// withBoundRows adds a row for each bound of h, with the size of a typical entry in its column.
func withBoundRows(p separation.Problem, h penalty.Separable) separation.Problem {
	var bounded []int32
	scales := slices.Repeat([]float64{1}, p.Losses)
	if p.Weights = slices.Clone(p.Weights); p.Weights == nil {
		p.Weights = slices.Clone(scales)
	}
	for j, square := range p.A.ColumnNorms(nil).Squares[:p.A.Cols()-p.A.Implicit()] {
		if h.Free(j) {
			continue
		}
		bounded = append(bounded, int32(j))
		if p.A.Rows().Reducer.Rank() > 0 {
			continue // The first process holds these rows.
		}
		sign := -1.0
		if h.Recedes(j, 1) {
			sign = 1
		}
		p.Signs = append(p.Signs, sign)
		p.Weights = append(p.Weights, 1)
		scales = append(scales, math.Sqrt(square/float64(p.A.Rows().Total)))
	}
	p.A = p.A.WithUnitRows(bounded).Scaled(scales)
	return p
}
