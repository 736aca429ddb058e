package interior

import (
	"context"

	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/normal"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/sparse"
)

const (
	// maxKeptShare is the share of a pass at which a copy of the rows repays its time in one solve.
	maxKeptShare = 0.35
	// enoughKept is the share of its curvature with which a column needs no ridge.
	enoughKept = 0.7
)

// reducedSystem solves Newton's equations AᵀDA·dx = −Aᵀg with only the rows whose curvature matters.
type reducedSystem struct {
	whole   *matrix.Matrix
	shared  *precond.Preconditioner // shared is the preconditioner of the whole matrix.
	dropper matrix.RowDropper

	rhs, diagonal []float64 // These are the right-hand side and the diagonal of the whole system.

	// The remaining fields describe the last solve.
	a                   *matrix.Matrix // a is the whole matrix, or those of its rows whose curvature is not below least.
	least               float64
	precond             *precond.Preconditioner
	ridge, keptDiagonal []float64
	dx                  []float64
	residual            []float64 // residual is the residual of the equations without the ridge.
}

func newReducedSystem(a *matrix.Matrix, p *precond.Preconditioner) reducedSystem {
	vector := func() []float64 { return vec.New(a.Cols()) }
	return reducedSystem{
		whole: a, shared: p, rhs: vector(), diagonal: vector(),
		a: a, precond: p, ridge: vector(), keptDiagonal: vector(), dx: vector(), residual: vector(),
	}
}

// set moves to the given derivatives of the rows.
func (s *reducedSystem) set(gradient, curvature []float64) {
	s.whole.MulTransDiagonal(s.rhs, s.diagonal, gradient, curvature)
	vec.Scale(s.rhs, -1, s.rhs)
}

// solve sets dx, and returns the system's curvature along it. It may leave out the rows below the least
// curvature. CG stops when accept does.
func (s *reducedSystem) solve(ctx context.Context, curvature []float64, least float64, accept func(residual []float64) bool) (along float64, err error) {
	system := precond.System{Ridge: s.ridge, Diagonal: s.keptDiagonal}
	s.a, system.Weights = s.dropper.Drop(s.whole, curvature, least, maxKeptShare)
	if s.a == s.whole {
		s.least = 0
		s.precond = s.shared
		system.Diagonal = s.diagonal
		clear(s.ridge)
	} else {
		s.least = least
		s.regularize(system.Weights)
		s.precond, err = s.precond.Fork((*sparse.Operator)(s.a))
		if err != nil {
			return 0, err
		}
	}
	solver := normal.New(s.a, s.precond)
	if err := solver.Set(ctx, system, nil); err != nil {
		return 0, err
	}
	rule := krylov.Settings{Accept: func(residual []float64) bool {
		copy(s.residual, residual)
		return accept(residual)
	}}
	if s.precond.Kind().Complete() && !s.precond.Stale() {
		rule.MaxIter = exactSteps
	}
	res, err := solver.Solve(ctx, s.dx, s.rhs, rule)
	vec.AddProduct(s.residual, s.residual, s.ridge, s.dx)
	return -2 * res.Model, err
}

// regularize sets a ridge that stands for the dropped rows in the columns where those hold much of the
// curvature. Their whole diagonal would overstate the curvature along the small singular vectors of an
// ill-conditioned matrix.
func (s *reducedSystem) regularize(weights []float64) {
	s.a.Diagonal(s.keptDiagonal, weights)
	for j, whole := range s.diagonal {
		lack := max(0, 1-s.keptDiagonal[j]/max(enoughKept*whole, vec.Tiny))
		s.ridge[j] = whole * lack * lack
		s.keptDiagonal[j] += s.ridge[j]
	}
}
