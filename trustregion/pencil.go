package trustregion

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/normal"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/precond"
)

// pencil is the family of matrices
//
//	H + λM = Aᵀ(∇²g + λI)A + diag(ridge + λ·metricRidge),
//
// where H is the Hessian at an iterate and M defines the norm of the balls.
type pencil struct {
	at      *iterate
	precond *precond.Preconditioner
	solver  *normal.Solver
	metric  *normal.Solver // metric solves systems in M alone. It is made on first use.

	ridge, metricRidge []float64
	metricDiagonal     []float64 // metricDiagonal is the diagonal of AᵀA.

	system precond.System // system is H + λM for the last λ.
	rhs    []float64
	as     []float64 // as is scratch for As, where the loss's Hessian is not diagonal.
}

func newPencil(at *iterate, p *precond.Preconditioner) *pencil {
	a, ridge := at.a, at.penalty.Ridge
	d := a.Cols()
	h := &pencil{
		at: at, precond: p, solver: normal.New(a, p),
		ridge: ridge, metricRidge: vec.New(len(ridge)), metricDiagonal: a.ColumnNorms(nil).Squares,
		system: precond.System{Weights: vec.New(a.Rows().Len), Ridge: vec.New(len(ridge)), Diagonal: vec.New(d)},
		rhs:    vec.New(d),
	}
	// With this multiple of the ridge, M is in proportion to the first Hessian
	// wherever the rows start with equal curvature.
	vec.Scale(h.metricRidge, 1/at.meanCurvature(), ridge)
	return h
}

// norm returns √(vᵀMv) for a lifted vector v.
func (h *pencil) norm(v []float64) float64 {
	x, z := h.at.split(v)
	return math.Sqrt(h.at.a.Rows().Dot(z, z) + h.at.a.Team().Dot3(h.metricRidge, x, x))
}

// solve overwrites the lifted vector step with the solution of (H + λM)s = b.
func (h *pencil) solve(ctx context.Context, step, b []float64, lambda float64, rule krylov.Settings) (res krylov.Result, err error) {
	if err := h.set(ctx, lambda); err != nil {
		return res, err
	}
	s, _ := h.at.split(step)
	res, err = h.solver.Solve(ctx, s, b, rule)
	if err == nil {
		h.at.lift(step)
	}
	return res, err
}

// set moves the solver to the system H + λM.
func (h *pencil) set(ctx context.Context, lambda float64) error {
	at, sys, team := h.at, h.system, h.at.a.Team()
	at.differentiate()
	at.a.Rows().Each(func(b rows.Block) { vec.Affine(b.Of(sys.Weights), 1, b.Of(at.derivs.Diagonal), lambda) })
	team.AddScaled(sys.Ridge, h.ridge, lambda, h.metricRidge)
	team.AddScaled(sys.Diagonal, at.diagonal, lambda, h.metricDiagonal)
	team.AddScaled(sys.Diagonal[:len(sys.Ridge)], sys.Diagonal, 1, sys.Ridge)
	if at.derivs.Product == nil {
		return h.solver.Set(ctx, sys, nil)
	}
	if h.as == nil {
		h.as = vec.New(len(sys.Weights))
	}
	return h.solver.Set(ctx, sys, func(dst, s []float64) {
		at.a.Mul(h.as, s)
		at.a.MulTrans(dst, at.hessianProduct(h.as, lambda))
	})
}
