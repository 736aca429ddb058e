package proximal

import (
	"context"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/normal"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/sparse"
)

const (
	// fixingRidge, relative to the diagonal, holds a coefficient off the face in a preconditioner. So a
	// factor of the working set is one of the face, and keeps its pattern as the face changes.
	fixingRidge = 1e10
	// faceDamping, relative to the diagonal, bounds the step on a face with dependent columns.
	faceDamping = 1e-12
	// The face may be the wrong one, so CG ends at faceTol, after maxFaceSteps, or when projection would
	// undo overshootShare of its gain. Another solve follows at once if it took only fewFaceSteps.
	faceTol, maxFaceSteps, overshootShare, fewFaceSteps = 0.03, 200, 0.2, 3
	// negligibleWeight, relative to the mean curvature, leaves a row out of an approximate factor.
	negligibleWeight = 0.03
	// spareColumns is the share of its columns that a copy may have beyond the working set.
	spareColumns = 0.25
)

// faceSystem solves on the face by CG, over a copy by rows of the working set's columns.
type faceSystem struct {
	whole   *matrix.Matrix
	precond *precond.Preconditioner // precond is the preconditioner of the last copy.
	model   Model

	columns  []int32
	a        *matrix.Matrix // a is the copy of the columns. It is nil until it is needed.
	solver   *normal.Solver
	diagonal []float64 // diagonal is the diagonal of H. It is nil until it is needed.
	scores   []float64 // scores is ∇²g·Av for the v of the last product.
}

// prepare keeps the columns that it has, if they include the working set and are not many more.
func (f *faceSystem) prepare(columns []int32, m Model) (index []int32) {
	missing := slices.ContainsFunc(columns, func(j int32) bool {
		_, found := slices.BinarySearch(f.columns, j)
		return !found
	})
	if missing || float64(len(f.columns)) > (1+spareColumns)*float64(len(columns)) {
		f.columns = columns
		f.a = nil
	}
	f.model = m
	f.diagonal = nil
	k := int32(f.whole.Width())
	for _, j := range f.columns {
		for c := range k {
			index = append(index, j*k+c)
		}
	}
	for j := f.whole.Cols() - f.whole.Implicit(); j < f.whole.Cols(); j++ {
		index = append(index, int32(j))
	}
	return index
}

func (f *faceSystem) matrix() *matrix.Matrix {
	if f.a == nil {
		f.a = f.whole.Columns(f.columns)
		f.solver = nil
	}
	if f.scores == nil {
		f.scores = vec.New(f.a.Rows().Len)
	}
	return f.a
}

func (f *faceSystem) hessianDiagonal() []float64 {
	if f.diagonal == nil {
		f.diagonal = vec.New(f.matrix().Cols())
		f.a.Diagonal(f.diagonal, f.model.Weights)
	}
	return f.diagonal
}

func (f *faceSystem) multiply(dst, v []float64) {
	f.matrix().Mul(f.scores, v)
	if f.model.Product != nil {
		copy(f.scores, f.model.Product(f.scores))
	} else {
		f.a.Team().Mul(f.scores, f.scores, f.model.Weights)
	}
	f.a.MulTrans(dst, f.scores)
}

func (f *faceSystem) solve(ctx context.Context, p *subproblem, d, rhs, free []float64, tol float64) (cheap bool, err error) {
	if a := f.matrix(); f.solver == nil {
		fork, err := f.precond.Fork((*sparse.Operator)(a))
		if err != nil {
			return false, err
		}
		f.precond = fork
		f.solver = normal.New(a, fork)
	}
	sys := precond.System{Weights: f.model.Weights, Ridge: vec.New(len(d)), Diagonal: vec.New(len(d))}
	for k, h := range f.hessianDiagonal() {
		sys.Ridge[k] = p.penalty.RidgeOf(k) + h*(faceDamping+fixingRidge*(1-free[k]))
		sys.Diagonal[k] = h + sys.Ridge[k]
	}
	var product func(dst, v []float64)
	if f.model.Product != nil {
		product = f.multiply
	}
	f.solver.Free = free
	f.solver.Negligible = negligibleWeight * f.model.Curvature
	if err := f.solver.Set(ctx, sys, product); err != nil {
		return false, err
	}
	res, err := f.solver.Solve(ctx, d, rhs, faceRule(p, d, rhs, f.diagonal, tol))
	tally := f.a.Tally()
	tally.FacePrecond = max(tally.FacePrecond, int(f.precond.Kind()))
	return res.Iterations <= fewFaceSteps, err
}

// faceRule returns the rule of CG for the step d, which it clears.
func faceRule(p *subproblem, d, rhs, diagonal []float64, tol float64) krylov.Settings {
	clear(d)
	return krylov.Settings{
		Tol: max(tol, faceTol), MaxIter: maxFaceSteps,
		Accept: func([]float64) bool { return p.overshoot(d, diagonal) > overshootShare*vec.Dot(d, rhs) },
	}
}
