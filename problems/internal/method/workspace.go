package method

import (
	"context"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/route"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/sparse"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// Workspace is what one method leaves for the next, and one fit of a path for the next. It changes no result but in
// its rounding, and saves only work.
type Workspace struct {
	// Precond is for the form's matrix.
	Precond *precond.Preconditioner

	a      *matrix.Matrix
	loss   loss.Loss
	oracle *trustregion.Oracle // It is nil until a method needs one.
	// stageStart is the lifted point at which the oracle's last stage on a smoothed norm began, or nil.
	stageStart []float64
	// carries says that the oracle takes proximal steps on a smooth loss, and so can serve another penalty.
	carries bool
}

// NewWorkspace returns one for the forms with the matrix a, or one derived from it.
func NewWorkspace(a *matrix.Matrix, kind precond.Kind) (*Workspace, error) {
	p, err := precond.New((*sparse.Operator)(a), kind)
	return &Workspace{Precond: p, a: a}, err
}

// MoveTo prepares for the methods of another form. It reports whether that has the matrix and the loss of the last one.
//
// With a lasso or bounds, such a form takes over the oracle, with its gradient and what it knows of the Hessian.
func (w *Workspace) MoveTo(ctx context.Context, f form.Form) (same bool, err error) {
	same = f.A == w.a && f.Loss == w.loss
	if f.A != w.a {
		fork, err := w.Precond.Fork((*sparse.Operator)(f.A))
		if err != nil {
			return false, err
		}
		w.Precond = fork
	}
	_, smooth := f.Loss.(loss.Smooth)
	carries := smooth && !f.Penalty.Smooth() && route.On(ctx, route.CarriedOracle)
	if w.oracle != nil && same && carries && w.carries {
		w.oracle.SetPenalty(f.Penalty.Ridge, f.Penalty.Lasso)
	} else {
		w.oracle = nil
		w.stageStart = nil
	}
	w.a, w.loss, w.carries = f.A, f.Loss, carries
	return same, nil
}

// oracleAt returns the oracle of the form, centred at x. If there is none yet, it makes one for the loss g, and says so.
func (w *Workspace) oracleAt(f form.Form, g trustregion.Loss, x []float64) (o *trustregion.Oracle, made bool) {
	if w.oracle == nil {
		h := f.Penalty
		objective := trustregion.Objective{
			A: (*sparse.Operator)(f.A), Loss: g, Ridge: h.Ridge, Lasso: h.Lasso, Lower: h.Lower, Upper: h.Upper, Precond: w.Precond,
		}
		w.oracle = trustregion.NewOracle(objective, x)
		return w.oracle, true
	}
	if center := w.oracle.Center(); !slices.Equal(x, center[:len(x)]) {
		lifted := vec.New(len(center))
		copy(lifted, x)
		f.A.MulSparse(lifted[len(x):], x)
		w.oracle.MoveTo(lifted)
	}
	return w.oracle, false
}
