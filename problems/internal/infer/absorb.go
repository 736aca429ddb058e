package infer

import (
	"cmp"
	"errors"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/design"
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/normal"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/sparse"
)

const (
	// solveTol is that of CG. A column of which less than absorbed is left, in the square, lies within the fields.
	solveTol, absorbed = 1e-11, 1e-13
	// settled is the square of the relative residual of the normal equations at which a column is accepted.
	settled = 1e-14
)

var errUnsettled = errors.New("CG could not separate a numeric column from the text columns, so there are no standard errors")

// absorbFields gives the columns outside the fields a variance. By the theorem of Frisch, Waugh and Lovell, it is that
// of a fit to what is left of them after a regression on the fields, which takes one CG solve each.
func (a *analysis) absorbFields(r *Result, x []float64) error {
	inField := make([]bool, a.Cols+1)
	for _, f := range a.Fields {
		for j := f.First; j < f.End; j++ {
			inField[j] = true
		}
	}
	var levels []int32 // with the references, since CG is faster on the singular system
	for k, j := range a.basis.Source {
		if inField[j] {
			levels = append(levels, int32(k))
		}
	}
	numeric := slices.DeleteFunc(a.candidates(r), func(j int) bool { return j == a.Cols || inField[j] })
	p, err := a.newProjector(levels)
	if err != nil {
		return err
	}
	n, q := a.Rows.Len, len(numeric)
	left := kernel.CSR{Offsets: make([]int64, n+1), Indices: make([]int32, n*q), Values: vec.New(n * q)}
	directions, own := make([][]float64, q), vec.New(q+1)
	for k, j := range numeric {
		var residual []float64
		if directions[k], residual, err = p.project(a.place[j]); err != nil {
			return err
		}
		for i, v := range residual {
			left.Offsets[i+1], left.Indices[i*q+k], left.Values[i*q+k] = int64((i+1)*q), int32(k), v/a.basis.ScaleOf(a.place[j])
		}
		own[k] = x[j]
	}
	reduced, err := Variances(a.ctx, &Fit{A: left, Cols: q, Rows: a.Rows.Resized(n), Weights: a.Weights, Outputs: 1, Curvature: a.Curvature, Scores: a.Scores}, [][]float64{own})
	if err != nil {
		return err
	}
	for k, j := range numeric {
		if r.Aliased[j], r.Variance[0][j] = reduced.Aliased[k], reduced.Variance[0][k]; r.Aliased[j] {
			own[k] = 0
		}
		a.move(x, directions[k], j, own[k]-x[j])
	}
	r.Rank = reduced.Rank + a.rankOfFields()
	return nil
}

// projector regresses columns on the levels of the fields and the intercept, weighted by the curvature.
type projector struct {
	*analysis
	levels            []int32
	fields            *design.Matrix
	solver            *normal.Solver
	weights, diagonal []float64
}

func (a *analysis) newProjector(levels []int32) (*projector, error) {
	p := &projector{analysis: a, levels: levels, fields: a.matrix.Columns(levels), weights: a.Curvature(0, 0)}
	pre, err := precond.New((*sparse.Operator)(p.fields), precond.Auto)
	if err != nil {
		return nil, err
	}
	p.solver, p.diagonal = normal.New(p.fields, pre), vec.New(p.fields.Cols())
	p.fields.Diagonal(p.diagonal, p.weights)
	return p, p.solver.Set(a.ctx, precond.System{Weights: p.weights, Diagonal: p.diagonal}, nil)
}

// project returns the residual of a standardised column, and the combination v of the columns that gives it. The
// residual is 0 if the fields determine the column.
func (p *projector) project(column int) (v, residual []float64, err error) {
	v, residual = vec.New(p.matrix.Cols()), vec.New(p.Rows.Len)
	weighted, b, step := vec.New(p.Rows.Len), vec.New(p.fields.Cols()), vec.New(p.fields.Cols())
	v[column] = 1
	var whole float64
	for round := range refinements + 1 {
		p.matrix.Mul(residual, v)
		vec.Mul(weighted, p.weights, residual)
		size := p.Rows.Dot(weighted, residual)
		if whole = max(whole, size); size <= absorbed*whole {
			clear(residual)
			return v, residual, nil
		}
		p.fields.MulTrans(b, weighted)
		var slope float64
		for k, d := range p.diagonal {
			slope += b[k] * b[k] / max(d, vec.Tiny)
		}
		if slope <= settled*size {
			return v, residual, nil
		} else if round == refinements {
			break
		}
		if _, err := p.solver.Solve(p.ctx, step, b, krylov.Settings{Tol: solveTol}); err != nil {
			return nil, nil, err
		}
		for k, level := range p.levels {
			v[level] -= step[k]
		}
		if p.Intercept {
			v[len(v)-1] -= step[len(step)-1]
		}
	}
	return nil, nil, errUnsettled
}

// rankOfFields returns the rank of the fields and the intercept. The two largest lose one for each connected component
// of the graph that the rows make of their levels. Any other is taken to lose one.
func (a *analysis) rankOfFields() (rank int) {
	fields := slices.SortedStableFunc(slices.Values(a.Fields), func(f, g Field) int { return cmp.Compare(g.End-g.First, f.End-f.First) })
	used := vec.New(a.Cols)
	parent := make([]float64, a.Cols) // a greater column of the same component, or the column itself
	for j := range parent {
		parent[j] = float64(j)
	}
	root := func(j int) int {
		for ; int(parent[j]) != j; j = int(parent[j]) {
			parent[j] = parent[int(parent[j])]
		}
		return j
	}
	paired := func(j int) bool {
		return slices.ContainsFunc(fields[:min(2, len(fields))], func(f Field) bool { return f.First <= j && j < f.End })
	}
	for joined := 1.0; joined > 0; joined = a.Rows.SumOf(joined) { // again, since a maximum may undo a process's links
		a.Rows.Reducer.Max(parent)
		joined = 0
		for i, w := range a.Weights {
			first := -1
			for _, j := range a.A.Indices[a.A.Offsets[i]:a.A.Offsets[i+1]] {
				if used[j] += w; w == 0 || !paired(int(j)) {
					continue
				}
				if other := root(int(j)); first < 0 {
					first = other
				} else if other != first {
					parent[min(first, other)], joined = float64(max(first, other)), 1
				}
			}
		}
	}
	a.Rows.Reducer.Sum(used)
	for k, f := range fields {
		for j := f.First; j < f.End; j++ {
			if used[j] > 0 && (k > 1 || len(fields) == 1 || root(j) != j) {
				rank++
			}
		}
	}
	return rank - max(len(fields)-2, 0)
}
