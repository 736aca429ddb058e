package interior

import (
	"context"

	"github.com/msbacon/msbacon-sparse/internal/design"
	"github.com/msbacon/msbacon-sparse/internal/normal"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/precond"
)

const (
	// infeasibleShare is the share of the gap that CG's residual may cost.
	infeasibleShare = 0.3
	// exactShare replaces infeasibleShare where a factor makes accuracy cheap. It covers
	// the ill-conditioning that the residual's norm cannot see.
	exactShare = 1e-6
	// thoroughShare covers a condition number of 1e8.
	thoroughShare = 1e-9
	// exactSteps is all that CG can gain from with a fresh factor.
	exactSteps = 20
)

// Start is where the interior-point phase begins: the minimiser of a smoothed loss.
type Start struct {
	A *design.Matrix
	// Precond is the preconditioner that has served A.
	Precond *precond.Preconditioner
	// Penalty is added to the loss. X has to be within its bounds.
	Penalty penalty.Separable
	// X is the point and Residual is Ax − b. Both are copied.
	X, Residual []float64
	// Smoothing is the softmax's temperature, or the width w of √(r² + w²).
	Smoothing float64
	// Thorough, for a second attempt, uses every row and solves as exactly as it can.
	Thorough bool
}

// normalEquations is the linear system of a step. CG's residual remains as dual
// infeasibility, which a projection later removes at the expense of the bound, so a
// solve stops when that expense would be a small share of the gap.
type normalEquations struct {
	a        *design.Matrix
	precond  *precond.Preconditioner
	solver   *normal.Solver
	diagonal []float64
	rhs, dw  []float64
}

func newNormalEquations(a *design.Matrix, p *precond.Preconditioner, thorough bool) normalEquations {
	d, solver := a.Cols(), normal.New(a, p)
	solver.LightDamping = thorough
	return normalEquations{a, p, solver, vec.New(d), vec.New(d), vec.New(d)}
}

// set moves to the system Aᵀ diag(weights) A + diag(ridge).
func (s *normalEquations) set(ctx context.Context, weights, ridge []float64) error {
	s.a.Diagonal(s.diagonal, weights)
	for j, v := range ridge {
		s.diagonal[j] += v
	}
	return s.solver.Set(ctx, precond.System{Weights: weights, Ridge: ridge, Diagonal: s.diagonal}, nil)
}

// solve sets dw from rhs, where a dual change of the given length would cost the gap.
func (s *normalEquations) solve(ctx context.Context, length float64, warm bool) error {
	rule := krylov.Settings{Warm: warm && !s.precond.Kind().Complete(), Tol: 1e-14}
	rule.Accept = func(residual []float64) bool { return s.a.ColumnNorms(nil).ScaledNorm(residual) <= s.share()*length }
	if s.precond.Kind().Complete() {
		if rule.MaxIter = exactSteps; s.precond.Stale() {
			rule.MaxIter += s.precond.Patience()
		}
	}
	_, err := s.solver.Solve(ctx, s.dw, s.rhs, rule)
	return err
}

// share returns the share of the gap that CG's residual may cost.
func (s *normalEquations) share() float64 {
	switch {
	case s.solver.LightDamping:
		return thoroughShare
	case s.precond.Kind().Complete():
		return exactShare
	}
	return infeasibleShare
}
