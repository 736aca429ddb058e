package solve

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/internal/vec/exact"
	"github.com/msbacon/msbacon-sparse/problems/internal/certify"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/problems/internal/reform/rebase"
)

// form is the objective g(Ax) + h(x) that a driver minimises. It is the user's, in the columns
// of the workspace or in a better basis.
type form struct {
	certify.Problem
	basis   *rebase.Basis // nil for the columns of the workspace
	origin  []float64     // if not nil, a point of the workspace to which the form's are added
	stacked *loss.Stacked // not nil if the basis has turned some of the penalty into rows
}

// plainForm returns the objective in the columns of the workspace.
func (s *state) plainForm() form {
	w, p := s.space, s.problem
	return form{Problem: certify.Problem{A: w.a, Columns: w.columns, RowScale: p.RowScale, Loss: p.Loss, Penalty: s.penalty}}
}

// rebased returns the objective in the given basis. The scale is that of [loss.PenaltyRow.Weight].
func (s *state) rebased(basis *rebase.Basis, scale float64) form {
	f, k := s.plainForm(), s.problem.Outputs
	f.basis, f.Columns, f.A = basis, basis.B, solverMatrix(basis.B, s.problem)
	if basis.Ridged == nil {
		return f
	}
	var further []loss.PenaltyRow
	h := &f.Penalty
	for _, j := range basis.Ridged {
		if s.space.rows.Reducer.Rank() == 0 {
			further = append(further, s.penaltyRow(int(j)))
		}
	}
	for _, weights := range []*[]float64{&h.Lasso, &h.Ridge} {
		if *weights = slices.Clone(*weights); *weights != nil {
			for _, j := range basis.Ridged {
				clear((*weights)[int(j)*k:][:k])
			}
		}
		if vec.MaxAbs(*weights) == 0 {
			*weights = nil
		}
	}
	f.stacked = loss.NewStacked(f.Loss.(loss.Smooth), s.space.rows, k, further, scale)
	f.Loss = f.stacked
	return f
}

// penaltyRow returns the penalty on a column of the workspace.
func (s *state) penaltyRow(column int) loss.PenaltyRow {
	j := column * s.problem.Outputs
	return loss.PenaltyRow{Lasso: s.penalty.LassoOf(j), Ridge: s.penalty.RidgeOf(j)}
}

// solverMatrix returns the matrix that a method works with, given the columns for one output.
func solverMatrix(columns *matrix.Matrix, p *Problem) *matrix.Matrix {
	if p.RowScale != nil {
		columns = columns.Scaled(p.RowScale)
	}
	return columns.Widened(p.Outputs)
}

// setLoss replaces the loss of the data.
func (f *form) setLoss(g loss.Loss) {
	if f.Loss = g; f.stacked != nil {
		f.Loss = f.stacked.Over(g.(loss.Smooth))
	}
}

// scores returns Ax.
func (f *form) scores(x []float64) []float64 {
	z := vec.New(f.A.Rows().Len)
	f.A.MulSparse(z, x)
	return z
}

// toWorkspace returns the point y in the columns of the workspace, and what rounding has left
// out of each intercept.
func (f *form) toWorkspace(y []float64) (x []float64, low []exact.Expansion) {
	k := f.A.Width()
	if f.basis != nil {
		return f.basis.FromBasis(y, f.origin, k)
	}
	x, low = slices.Clone(y), make([]exact.Expansion, k)
	for j, v := range f.origin {
		var lost float64
		if x[j], lost = exact.TwoSum(v, y[j]); j == len(x)-1 && f.Columns.Intercept() {
			low[0] = low[0].Add(lost)
		}
	}
	return x, low
}
