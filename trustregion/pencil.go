package trustregion

import (
	"context"

	"github.com/msbacon/msbacon-sparse/internal/design"
	"github.com/msbacon/msbacon-sparse/internal/normal"
	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/precond"
)

// pencil is the family of matrices
//
//	H + λM = Aᵀ(∇²g + λI)A + diag(ridge + λ·metricRidge).
type pencil struct {
	a      *design.Matrix
	solver *normal.Solver
	derivs *Derivatives

	ridge, metricRidge              []float64
	hessianDiagonal, metricDiagonal []float64 // of Aᵀ∇²gA and of AᵀA

	system precond.System // at the last shift
	in     []float64      // row space, for a Hessian that is not diagonal
	out    []float64
}

func newPencil(a *design.Matrix, f Objective, derivs *Derivatives) *pencil {
	d, p, ridge := a.Cols(), f.Precond, f.Ridge
	if f.Lasso != nil && ridge == nil {
		ridge = vec.New(d)
	}
	h := &pencil{
		a: a, solver: normal.New(a, p), derivs: derivs,
		ridge: ridge, metricRidge: vec.New(len(ridge)),
		hessianDiagonal: vec.New(d), metricDiagonal: a.ColumnNorms(nil).Squares,
		system: precond.System{
			Weights: vec.New(a.Rows().Len), Ridge: vec.New(len(ridge)), Diagonal: vec.New(d),
		},
	}
	// With this multiple of the ridge, M is in proportion to the first Hessian
	// wherever the rows start with equal curvature.
	vec.Scale(h.metricRidge, 1/h.meanCurvature(), ridge)
	if f.Lasso != nil {
		vec.AddScaled(h.metricRidge, h.metricRidge, lassoMetric, h.metricDiagonal)
	}
	return h
}

// meanCurvature is the unit in which shifts are held. It is positive.
func (h *pencil) meanCurvature() float64 {
	set := h.a.Rows()
	if sum := set.Sum(func(b rows.Block) float64 { return vec.Sum(b.Of(h.derivs.Diagonal)) }); sum > 0x1p-500 {
		return sum / float64(set.Total)
	}
	return 1
}

// solve overwrites s with the solution of (H + λM)s = b.
func (h *pencil) solve(ctx context.Context, s, b []float64, lambda float64, rule krylov.Settings) (krylov.Result, error) {
	if err := h.set(ctx, lambda); err != nil {
		return krylov.Result{}, err
	}
	return h.solver.Solve(ctx, s, b, rule)
}

// set moves the solver to the system H + λM.
func (h *pencil) set(ctx context.Context, lambda float64) error {
	sys := h.system
	h.a.Rows().Each(func(b rows.Block) { vec.Affine(b.Of(sys.Weights), 1, b.Of(h.derivs.Diagonal), lambda) })
	h.a.Team().AddScaled(sys.Ridge, h.ridge, lambda, h.metricRidge)
	h.a.Team().AddScaled(sys.Diagonal, h.hessianDiagonal, lambda, h.metricDiagonal)
	h.a.Team().AddScaled(sys.Diagonal[:len(sys.Ridge)], sys.Diagonal, 1, sys.Ridge)
	var product func(dst, x []float64)
	if h.derivs.Product != nil {
		product = func(dst, x []float64) {
			h.reserve()
			h.a.Mul(h.in, x)
			h.a.MulTrans(dst, h.rowProduct(h.in, lambda))
		}
	}
	return h.solver.Set(ctx, sys, product)
}

func (h *pencil) reserve() {
	if h.in == nil {
		h.in, h.out = vec.New(h.a.Rows().Len), vec.New(h.a.Rows().Len)
	}
}

// rowProduct returns (∇²g + λI)v, in storage of the pencil's own.
func (h *pencil) rowProduct(v []float64, lambda float64) []float64 {
	h.reserve()
	if h.derivs.Product != nil {
		h.derivs.Product(h.out, v)
	}
	h.a.Rows().Each(func(b rows.Block) {
		out := b.Of(h.out)
		if h.derivs.Product == nil {
			vec.Mul(out, b.Of(h.derivs.Diagonal), b.Of(v))
		}
		vec.AddScaled(out, out, lambda, b.Of(v))
	})
	return h.out
}
