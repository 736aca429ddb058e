// Package normal solves the weighted normal equations (Aᵀ diag(w) A + ridge)x = b
// by preconditioned CG, without forming them. Every linear system of every method
// in the solver goes through it.
package normal

import (
	"context"

	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
	"github.com/msbacon/msbacon-sparse/internal/route"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/precond"
)

const (
	// damping times its diagonal is added to each system. Where A is rank deficient,
	// rounding leaves a right-hand side slightly inconsistent, and undamped CG would
	// follow that noise without bound. It is below the smallest eigenvalue of a
	// matrix with condition number 1e8, whose solutions it hardly changes.
	damping = 1e-17
	// lightDamping also resolves the eigenvalues that extreme weights push below that.
	// Its drawback is that noise can carry x far along a direction that is all but null.
	lightDamping = 1e-23
	// With a fresh complete factor these tighter rules cost nothing, unless eigenvalues lie
	// below the factor's shift; and then loose ones would stop before CG had found them.
	freshEta, freshTol = 1e-6, 1e-5
	// maxSteps ends a solve that rounding keeps from its tolerance. Exact arithmetic
	// would need no more steps than columns.
	maxSteps = 20000
	// maxKeptShare is the share of a pass above which a copy of the rows costs more time and
	// memory than it saves.
	maxKeptShare = 0.7
)

// Solver solves one system at a time, for any number of right-hand sides.
type Solver struct {
	// LightDamping selects lightDamping, as a last resort.
	LightDamping bool
	// Negligible is the weight below which a row may be left out of the products. If it is not 0, those
	// may be in single precision instead.
	Negligible float64
	// Free, if not nil, is 1 for the unknowns and 0 for entries of x that stay 0. The
	// right-hand side has to be 0 there.
	Free []float64

	a       *matrix.Matrix
	precond *precond.Preconditioner
	cg      krylov.CG
	product func(dst, x []float64)
	dropper matrix.RowDropper
	// kept is the matrix of the products: a itself, its copy in single precision, or its rows that carry weight.
	kept    *matrix.Matrix
	drops   bool
	weights []float64
	ridge   []float64 // ridge includes the damping.
}

// New returns a solver for systems in a, which p must have been made for.
func New(a *matrix.Matrix, p *precond.Preconditioner) *Solver {
	return &Solver{a: a, precond: p, ridge: vec.New(a.Cols())}
}

// Set moves to the system sys, whose Diagonal must be given. A product that is not
// nil stands for Aᵀ diag(w) A, and the weights then only precondition it.
func (s *Solver) Set(ctx context.Context, sys precond.System, product func(dst, x []float64)) error {
	s.kept = s.a
	s.weights = sys.Weights
	s.product = product
	s.drops = false
	if s.Negligible > 0 && product == nil && !s.precond.Kind().Complete() {
		s.useCheaperCopy(ctx)
	}
	if s.LightDamping {
		vec.Scale(s.ridge, lightDamping, sys.Diagonal)
	} else {
		vec.Scale(s.ridge, damping, sys.Diagonal)
	}
	s.Team().AddScaled(s.ridge[:len(sys.Ridge)], s.ridge, 1, sys.Ridge)
	return s.precond.Update(ctx, sys)
}

// useCheaperCopy moves the products to a copy that is cheaper to sweep, if there is one.
func (s *Solver) useCheaperCopy(ctx context.Context) {
	if single := s.a.Single(); single != nil {
		s.kept = single
	} else if route.On(ctx, route.DroppedRows) {
		s.kept, s.weights = s.dropper.Drop(s.a, s.weights, s.Negligible, maxKeptShare)
		s.drops = s.kept != s.a
	}
}

// DropsRows reports whether the system leaves out some rows.
func (s *Solver) DropsRows() bool { return s.drops }

// Team returns the threads of the matrix, which CG also uses.
func (s *Solver) Team() *team.Team { return s.a.Team() }

// Apply sets dst to the product of the system and x.
func (s *Solver) Apply(dst, x []float64) {
	if s.product != nil {
		s.product(dst, x)
	} else {
		s.kept.MulGram(dst, s.weights, x)
	}
	s.Team().AddProduct(dst, dst, s.ridge, x)
	if s.Free != nil {
		s.Team().Mul(dst, dst, s.Free)
	}
}

// projected is the solver's preconditioner as a [krylov.Operator].
type projected struct{ solver *Solver }

func (p projected) Apply(dst, r []float64) { p.solver.Precondition(dst, r) }

// Precondition overwrites dst with the preconditioner's solution for r, projected onto the
// subspace in which the system's solution lies.
func (s *Solver) Precondition(dst, r []float64) {
	s.precond.Apply(dst, r)
	switch {
	case s.Free != nil:
		s.Team().Mul(dst, dst, s.Free)
	case s.a.Width() > 1 && s.product != nil:
		// A softmax ignores a shift of all its outputs. Only the ridge has curvature
		// along one, so CG would be slow to remove any that the preconditioner introduced.
		s.a.Center(dst)
	}
}

// Solve overwrites x with a solution. Whenever CG reaches the preconditioner's iteration
// limit, the preconditioner is improved and CG restarts from x. The error is the context's or
// the preconditioner's; an inexact solve is not one.
func (s *Solver) Solve(ctx context.Context, x, b []float64, rule krylov.Settings) (krylov.Result, error) {
	tally := s.a.Tally()
	tally.Solves++
	left := min(maxSteps, 10*len(b)+50)
	if rule.MaxIter > 0 {
		left = min(left, rule.MaxIter)
	}
	rule.Precond = projected{s}
	if s.product == nil && s.Free == nil && s.precond.Kind().Complete() && !s.precond.Stale() {
		rule.Eta, rule.Tol = min(rule.Eta, freshEta), min(rule.Tol, freshTol)
	}
	for {
		rule.MaxIter = min(left, s.precond.Patience())
		res := s.cg.Solve(ctx, x, s, b, rule)
		tally.CGSteps += res.Iterations
		left -= res.Iterations
		if res.Status == krylov.Canceled {
			return res, ctx.Err()
		}
		if err := s.precond.Charge(ctx, res.Iterations); err != nil || res.Status != krylov.IterationLimit || left <= 0 {
			return res, err
		}
		rule.Warm = true
	}
}
