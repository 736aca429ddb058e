package infer

import (
	"errors"

	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/normal"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/sparse"
)

const (
	// solveTol is the tolerance of CG.
	solveTol = 1e-11
	// settled is the square of the relative residual of the normal equations at which a column is accepted.
	settled = 1e-14
)

var errUnsettled = errors.New("CG could not separate a numeric column from the text columns, so there are no standard errors")

// projector regresses columns on the levels of the fields and the intercept, by weighted least squares.
type projector struct {
	analysis *analysis
	// levels has the standardised columns of the fields. It includes the references, since CG is faster on the
	// singular system.
	levels            []int32
	fields            *matrix.Matrix
	solver            *normal.Solver
	weights, diagonal []float64
	weight            float64 // This is the total weight of the rows.
}

func (a *analysis) newProjector(weights []float64) (*projector, error) {
	inField := make([]bool, a.Cols)
	for _, f := range a.absorbed {
		for j := f.First; j < f.End; j++ {
			inField[j] = true
		}
	}
	squares := vec.New(a.matrix.Cols())
	a.matrix.Diagonal(squares, weights)
	p := &projector{analysis: a, weights: weights, weight: a.total(weights)}
	for k, j := range a.basis.Source {
		if inField[j] && squares[k] > 0 {
			p.levels = append(p.levels, int32(k))
		}
	}
	p.fields = a.matrix.Columns(p.levels)
	pre, err := precond.New((*sparse.Operator)(p.fields), precond.Auto)
	if err != nil {
		return nil, err
	}
	p.solver = normal.New(p.fields, pre)
	p.diagonal = vec.New(p.fields.Cols())
	p.fields.Diagonal(p.diagonal, weights)
	return p, p.solver.Set(a.ctx, precond.System{Weights: weights, Diagonal: p.diagonal}, nil)
}

// project returns the residual of the user's column j, standardised, and the combination v of the standardised columns
// that gives it. The residual is 0 if the fields determine the column.
func (p *projector) project(j int) (v, residual []float64, err error) {
	a := p.analysis
	v = vec.New(a.matrix.Cols())
	residual = vec.New(a.Rows.Len)
	weighted := vec.New(a.Rows.Len)
	b := vec.New(p.fields.Cols())
	step := vec.New(p.fields.Cols())
	v[a.place[j]] = 1
	least := a.noise(j, p.weight)
	for round := 0; ; round++ {
		a.matrix.Mul(residual, v)
		vec.Mul(weighted, p.weights, residual)
		size := a.Rows.Dot(weighted, residual)
		least = max(least, aliasedPivot*size)
		if size <= least {
			clear(residual)
			return v, residual, nil
		}
		p.fields.MulTrans(b, weighted)
		if p.scaledSquare(b) <= settled*size {
			return v, residual, nil
		}
		if round == refinements {
			return nil, nil, errUnsettled
		}
		if _, err := p.solver.Solve(a.ctx, step, b, krylov.Settings{Tol: solveTol}); err != nil {
			return nil, nil, err
		}
		for k, level := range p.levels {
			v[level] -= step[k]
		}
		if a.Intercept {
			v[len(v)-1] -= step[len(step)-1]
		}
	}
}

// scaledSquare returns the squared norm of b, as if each level had the weight 1.
func (p *projector) scaledSquare(b []float64) float64 {
	sum := 0.0
	for k, d := range p.diagonal {
		sum += b[k] * b[k] / max(d, vec.Tiny)
	}
	return sum
}

// newtonStep changes the rows' scores gᵢ as a Newton step in the effects of the fields would. The projector's weights
// have to be the curvature.
func (p *projector) newtonStep(scores []float64) error {
	gradient, step := vec.New(p.fields.Cols()), vec.New(p.fields.Cols())
	p.fields.MulTrans(gradient, scores)
	if _, err := p.solver.Solve(p.analysis.ctx, step, gradient, krylov.Settings{Tol: solveTol}); err != nil {
		return err
	}
	change := vec.New(len(scores))
	p.fields.Mul(change, step)
	vec.AddScaledProduct(scores, -1, p.weights, change)
	return nil
}
