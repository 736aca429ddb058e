package separation

import (
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

// Columns returns the stored columns of a direction of recession of f, given a point x that has gone some way along one.
// It returns nil if it finds none within the budget, which is in the units of package gram, or if the entries are hidden.
// The error is the context's.
func Columns(ctx context.Context, f form.Form, x []float64, budget float64) ([]int32, error) {
	g, recedes := f.Loss.(loss.Receding)
	free, k := f.Receding(), f.A.Width()
	if !recedes || free == nil || !f.Columns.Readable() || k > 1 && float64(2*k)*f.Columns.Work() > budget {
		return nil, nil
	}
	signs := vec.New(f.A.Rows().Len)
	g.Asymptotes(signs)
	if f.A.Rows().MaxAbs(signs) == 0 {
		return nil, nil
	}
	p, z := problemOf(f, x, free, signs)
	p.Steps = int(math.Ceil(budget / p.A.Work()))
	found, err := Find(ctx, p, z)
	var named []int32
	for _, at := range found {
		column := int(at) / max(k-1, 1)
		if column < len(free) && !slices.Contains(named, free[column]) {
			named = append(named, free[column])
		}
	}
	return named, err
}

// problemOf returns the problem of the listed stored columns and the intercept, and their part of the scores of x.
func problemOf(f form.Form, x []float64, columns []int32, signs []float64) (p Problem, z []float64) {
	k := f.A.Width()
	p = Problem{A: f.Columns, Signs: signs, Weights: f.Loss.(loss.Smooth).RowWeights(), Losses: len(signs)}
	if len(columns) < p.A.Cols()-p.A.Implicit() {
		p.A = p.A.Columns(columns)
	}
	var part []float64
	for _, j := range columns {
		part = append(part, x[int(j)*k:][:k]...)
	}
	part = append(part, x[len(x)-k*p.A.Implicit():]...)
	if g, ok := f.Loss.(loss.Contrasting); ok && k > 1 {
		// A common shift takes a column's coefficients away from any one bound, so the bounds play no part.
		var differences []float64
		for own := range slices.Chunk(part, k) {
			for _, v := range own[1:] {
				differences = append(differences, v-own[0])
			}
		}
		p.A = p.A.Contrasts(k, g.Reference)
		part = differences
	} else if f.Penalty.Bounded() {
		p = withBoundRows(p, f.Penalty.Map(func(whole []float64) []float64 { return vec.Gather(whole, columns) }))
	}
	z = vec.New(p.A.Rows().Len)
	p.A.Mul(z, part)
	return p, z
}

// withBoundRows adds a row for each bound of h, with the size of a typical entry in its column.
func withBoundRows(p Problem, h penalty.Separable) Problem {
	var bounded []int32
	scales := slices.Repeat([]float64{1}, p.Losses)
	p.Weights = slices.Clone(p.Weights)
	if p.Weights == nil {
		p.Weights = slices.Clone(scales)
	}
	for j, square := range p.A.ColumnNorms(nil).Squares[:p.A.Cols()-p.A.Implicit()] {
		if h.Free(j) {
			continue
		}
		bounded = append(bounded, int32(j))
		if p.A.Rows().Reducer.Rank() > 0 {
			continue // The first process holds these rows.
		}
		sign := -1.0
		if h.Recedes(j, 1) {
			sign = 1
		}
		p.Signs = append(p.Signs, sign)
		p.Weights = append(p.Weights, 1)
		scales = append(scales, math.Sqrt(square/float64(p.A.Rows().Total)))
	}
	p.A = p.A.WithUnitRows(bounded).Scaled(scales)
	return p
}
