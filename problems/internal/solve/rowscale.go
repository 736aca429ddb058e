package solve

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// ScaleRows prepares the workspace for fits of p, whose RowScale may differ from the last problem's.
// A path that was begun with another cannot go on.
func (w *Workspace) ScaleRows(p *Problem) {
	if comm.First(w.rows.Reducer, !slices.Equal(w.scale, p.RowScale)) >= 0 {
		w.a, w.scale = solverMatrix(w.columns, p), p.RowScale
	}
}

// Scores returns the solver's z for p, which has one output, at the user's coefficients. The
// workspace may have its rows scaled for another problem.
func (w *Workspace) Scores(p *Problem, c Coefficients) []float64 {
	x, low := w.fromUser(p, c)
	z := vec.New(w.rows.Len)
	w.columns.MulFaithful(z, x, low[0])
	vec.Mul(z[:len(p.RowScale)], z, p.RowScale)
	return z
}
