package precond_test

import (
	"math"
	"slices"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/normal"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// matrixOf returns the matrix of n rows drawn by row.
func matrixOf(t *testing.T, n, d int, row func() (columns []int, values []float64)) *sparse.Matrix {
	var b sparse.Builder
	for range n {
		if err := b.AddRow(row()); err != nil {
			t.Fatal(err)
		}
	}
	a, err := b.Build(d)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

// oneHot has small fields that nearly determine each other, which make the system ill
// conditioned, and large independent ones, which fill a complete factor.
func oneHot(t *testing.T) *sparse.Matrix {
	const small, smallLevels, large, largeLevels = 10, 12, 3, 1500
	src := testmat.New(1)
	return matrixOf(t, 20000, small*smallLevels+large*largeLevels, func() (columns []int, _ []float64) {
		level := src.IntN(smallLevels)
		for field := range small {
			if src.Float64() < math.Pow(2, -float64(field+1)) {
				level = src.IntN(smallLevels)
			}
			columns = append(columns, field*smallLevels+level)
		}
		for field := range large {
			columns = append(columns, small*smallLevels+field*largeLevels+src.IntN(largeLevels))
		}
		return columns, nil
	})
}

// trilinear interpolates random points in a cubic grid. Many rows share each cell, so AᵀA is
// far smaller than A, but in three dimensions its complete factor is not.
func trilinear(t *testing.T) *sparse.Matrix {
	const side = 18
	src := testmat.New(1)
	return matrixOf(t, 12*side*side*side, side*side*side, func() (columns []int, values []float64) {
		columns = make([]int, 8)
		values = slices.Repeat([]float64{1}, 8)
		for axis := range 3 {
			cell, u := src.IntN(side-1), src.Float64()
			for corner := range columns {
				upper := corner >> axis & 1
				columns[corner] = columns[corner]*side + cell + upper
				values[corner] *= [...]float64{1 - u, u}[upper]
			}
		}
		return columns, values
	})
}

// outcome describes a sequence of solves.
type outcome struct {
	kind   precond.Kind // in use at the end
	passes float64      // over the matrix
	work   float64      // in passes, by the preconditioner's cost model, which also covers the factors
}

// solveSequence solves a few systems with changing weights, as Newton's method does.
func solveSequence(t *testing.T, a *sparse.Matrix, ridge float64, kind precond.Kind) outcome {
	n, d := a.Dims()
	var stored kernel.CSR
	stored.Offsets, stored.Indices, stored.Values = a.Raw()
	m, _ := matrix.New(stored, d, false, rows.New(n, 1, comm.Alone{}), matrix.Policy{Room: math.Inf(1)}).Standardize(matrix.Standardizing{MaxScale: 1})
	p, err := precond.New((*sparse.Operator)(m), kind)
	if err != nil {
		t.Fatal(err)
	}
	d = m.Cols()
	src, solver := testmat.New(2), normal.New(m, p)
	for range 4 {
		s := precond.System{Weights: src.Positive(n, 1), Ridge: slices.Repeat([]float64{ridge}, d), Diagonal: make([]float64, d)}
		m.Diagonal(s.Diagonal, s.Weights)
		for j := range s.Diagonal {
			s.Diagonal[j] += ridge
		}
		b := make([]float64, d)
		m.MulTrans(b, src.Normal(n))
		if err := solver.Set(t.Context(), s, nil); err != nil {
			t.Fatal(err)
		}
		if res, err := solver.Solve(t.Context(), make([]float64, d), b, krylov.Settings{Tol: 1e-4}); err != nil || res.Status != krylov.Converged {
			t.Fatalf("%v: CG ended with %v: %v", kind, res.Status, err)
		}
	}
	return outcome{p.Kind(), m.Tally().Passes, p.CountedWork() / m.Work()}
}

func TestAutoChoosesAPartialFactorWhereItWins(t *testing.T) {
	for _, c := range []struct {
		a     *sparse.Matrix
		ridge float64
		want  precond.Kind
	}{
		{oneHot(t), 1, precond.Block},
		{trilinear(t), 0, precond.Incomplete},
	} {
		t.Run(c.want.String(), func(t *testing.T) {
			solve := func(kind precond.Kind) outcome { return solveSequence(t, c.a, c.ridge, kind) }
			auto, named := solve(precond.Auto), solve(c.want)
			if auto.kind != c.want || auto.passes > 1.5*named.passes {
				t.Errorf("auto gives %+v, and %v by name %+v", auto, c.want, named)
			}
			if jacobi := solve(precond.Diagonal); auto.passes > jacobi.passes/2 || auto.work > jacobi.work/2 {
				t.Errorf("auto gives %+v, and the diagonal %+v", auto, jacobi)
			}
			if testing.Short() {
				return // the complete factor is most of this test's time
			}
			if complete := solve(precond.Sparse); auto.work > complete.work/2 {
				t.Errorf("auto gives %+v, and a complete factor %+v", auto, complete)
			}
		})
	}
}
