package interior

import (
	"context"
	"errors"

	"github.com/msbacon/msbacon-sparse/internal/factor/cholesky"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/normal"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/precond"
)

const (
	// infeasibleShare is the share of the gap that CG's residual may cost at worst, which is some ten times what it
	// does. A predictor only sets the target of the corrector, and may be predictorSlack times rougher.
	infeasibleShare, predictorSlack = 3, 3
	// exactShare replaces infeasibleShare where a factor makes accuracy cheap. It covers
	// the ill-conditioning that the residual's norm cannot see.
	exactShare = 1e-6
	// thoroughShare covers a condition number of 1e8.
	thoroughShare = 1e-9
	// exactSteps is all that CG can gain from with a fresh factor.
	exactSteps = 20
	// woodburySteps also lets CG make up for woodburyFloor.
	woodburySteps = 100
	// roundingTol stops CG near the rounding level, where the rule based on the gap cannot be met.
	roundingTol = 1e-14
)

// Start is where the interior-point phase begins: the minimiser of a smoothed loss.
type Start struct {
	A *matrix.Matrix
	// Precond is the preconditioner that has served A.
	Precond *precond.Preconditioner
	// Penalty is added to the loss. X has to be within its bounds.
	Penalty penalty.Separable
	// X is the point and Residual is Ax − b. A method copies both.
	X, Residual []float64
	// Loss returns the loss of a residual.
	Loss func(residual []float64) float64
	// Smoothing is the softmax's temperature, or the width w of √(r² + w²).
	Smoothing float64
	// Thorough, for a second attempt, uses every row and solves as exactly as it can.
	Thorough bool
	// MayFactorRows allows a dense factor with a row for each of A's, where Precond proves slow.
	MayFactorRows bool
}

// mayFactorRows reports whether [woodbury] may serve. It needs a penalty's diagonal, and is the less exact.
func (s Start) mayFactorRows() bool { return s.MayFactorRows && !s.Penalty.Absent() && !s.Thorough }

// normalEquations is the linear system of a step. CG's residual remains as dual
// infeasibility, which a projection later removes at the expense of the bound, so a
// solve stops when that expense would be a small share of the gap.
type normalEquations struct {
	a        *matrix.Matrix
	precond  *precond.Preconditioner
	solver   *normal.Solver
	diagonal []float64
	rhs, dw  []float64
	// floor times a column's squared norm is added to the diagonal. It is ε times the mean weight of the first system.
	// Where the optimum is not a vertex, all of a column's weights tend to 0, while the rounding error of the
	// right-hand side stays. Without the floor their ratio would carry x ever further along the null space of A.
	floor float64

	// mayFactorRows says that byRows may replace precond. It does so once a solve has cost more than
	// its factor would: mostWork, in the units of package gram.
	mayFactorRows  bool
	mostWork       float64
	byRows         *woodbury
	weights, ridge []float64
	cg             krylov.CG
}

func newNormalEquations(a *matrix.Matrix, p *precond.Preconditioner, thorough bool) normalEquations {
	d, solver := a.Cols(), normal.New(a, p)
	solver.LightDamping = thorough
	return normalEquations{a: a, precond: p, solver: solver, diagonal: vec.New(d), ridge: vec.New(d), rhs: vec.New(d), dw: vec.New(d)}
}

// set moves to the system Aᵀ diag(weights) A + diag(ridge), with the floor added.
func (s *normalEquations) set(ctx context.Context, weights, ridge []float64) error {
	if set := s.a.Rows(); s.floor == 0 && !s.solver.LightDamping {
		s.floor = vec.Eps * set.TotalWeight(weights) / float64(set.Total)
	}
	s.weights = weights
	vec.Scale(s.ridge, s.floor, s.a.ColumnNorms(nil).Squares)
	vec.AddScaled(s.ridge[:len(ridge)], s.ridge, 1, ridge)
	s.a.Diagonal(s.diagonal, weights)
	vec.AddScaled(s.diagonal, s.diagonal, 1, s.ridge)
	if s.mayFactorRows && s.byRows == nil {
		if cost, ok := woodburyCost(s.a); ok && s.mostWork > cost {
			s.byRows = newWoodbury(s.a)
			s.a.Tally().FacePrecond = int(precond.Dense)
		}
	}
	if s.byRows != nil {
		if err := s.byRows.update(ctx, weights, s.ridge, s.diagonal); !errors.Is(err, cholesky.ErrIndefinite) {
			return err
		}
		s.byRows = nil
		s.mayFactorRows = false
	}
	return s.solver.Set(ctx, precond.System{Weights: weights, Ridge: s.ridge, Diagonal: s.diagonal}, nil)
}

// Apply sets dst to the product of the system and x.
func (s *normalEquations) Apply(dst, x []float64) {
	s.a.MulGram(dst, s.weights, x)
	vec.AddProduct(dst, dst, s.ridge, x)
}

// solve sets dw from rhs, where a dual change of the given length would cost the gap.
func (s *normalEquations) solve(ctx context.Context, length float64, corrector bool) error {
	rule := krylov.Settings{Warm: corrector && !s.precond.Kind().Complete(), Tol: roundingTol}
	rule.Accept = func(residual []float64) bool {
		return s.a.ColumnNorms(nil).ScaledNorm(residual) <= s.share(corrector)*length
	}
	if s.byRows != nil {
		rule.Precond = s.byRows
		rule.Warm = false
		rule.MaxIter = woodburySteps
		tally := s.a.Tally()
		tally.Solves++
		tally.CGSteps += s.cg.Solve(ctx, s.dw, s, s.rhs, rule).Iterations
		return ctx.Err()
	}
	if s.precond.Kind().Complete() {
		rule.MaxIter = exactSteps
		if s.precond.Stale() {
			rule.MaxIter += s.precond.Patience()
		}
	}
	res, err := s.solver.Solve(ctx, s.dw, s.rhs, rule)
	s.mostWork = max(s.mostWork, 2*float64(res.Iterations)*s.a.Work())
	return err
}

// share returns the share of the gap that CG's residual may cost.
func (s *normalEquations) share(corrector bool) float64 {
	switch {
	case s.solver.LightDamping:
		return thoroughShare
	case s.byRows != nil || s.precond.Kind().Complete():
		return exactShare
	case !corrector:
		return predictorSlack * infeasibleShare
	}
	return infeasibleShare
}
