package proximal

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
)

func rowsOf(a *mat.Dense) (rows [][]float64) {
	for i := range a.RawMatrix().Rows {
		rows = append(rows, a.RawRowView(i))
	}
	return rows
}

func TestFaceFactorMatchesAFreshCholesky(t *testing.T) {
	const n = 40
	src := testmat.New(1)
	h := rowsOf(testmat.Gram(src.Matrix(2*n, n, 0.5), src.Positive(2*n, 1), nil))
	p, free := penalty.Separable{Ridge: src.Positive(n, 2)}, make([]float64, n)
	var f faceFactor
	for step := range 60 {
		flips := 3 // few enough for updates
		switch step % 20 {
		case 0:
			flips = 30
		case 10:
			p.Ridge = src.Positive(n, 2)
		}
		for _, k := range src.Perm(n)[:flips] {
			free[k] = 1 - free[k]
		}
		if err := f.moveTo(t.Context(), h, p, free, team.New(1)); err != nil {
			t.Fatal(err)
		}
		size := int(floats.Sum(free))
		if len(f.members) != size {
			t.Fatalf("step %d: members %v for the face %v", step, f.members, free)
		}
		face := mat.NewSymDense(size, nil)
		for i, k := range f.members {
			for c, other := range f.members {
				face.SetSym(i, c, h[k][other])
			}
			face.SetSym(i, i, h[k][k]+p.Ridge[k])
		}
		var fresh mat.Cholesky
		if !fresh.Factorize(face) {
			t.Fatalf("step %d: members %v are dependent", step, f.members)
		}
		for i, row := range f.rows {
			if want := mat.Col(nil, i, fresh.RawU())[:i+1]; !testmat.Near(row, want, 1e-11) {
				t.Fatalf("step %d: row %d is %v, want %v", step, i, row, want)
			}
		}
		want, rhs, got := src.Normal(n), make([]float64, n), testmat.NaNs(n)
		floats.Mul(want, free)
		for k := range rhs {
			rhs[k] = free[k] * (floats.Dot(h[k], want) + p.Ridge[k]*want[k])
		}
		f.solve(got, rhs)
		if !testmat.Near(got, want, 1e-10) {
			t.Fatalf("step %d: solution %v, want %v", step, got, want)
		}
	}
}

func TestFaceFactorSolvesOnDependentColumns(t *testing.T) {
	for _, n := range []int{8, 30} { // by updates, and by a factorisation
		src := testmat.New(2)
		h := testmat.Gram(src.Matrix(n/2, n, 1), src.Positive(n/2, 1), nil)
		free, rhs, d := make([]float64, n), testmat.Mul(h, src.Normal(n)), testmat.NaNs(n)
		floats.AddConst(1, free)
		var f faceFactor
		if err := f.moveTo(t.Context(), rowsOf(h), penalty.Separable{}, free, team.New(1)); err != nil {
			t.Fatal(err)
		}
		f.solve(d, rhs)
		if !testmat.Near(testmat.Mul(h, d), rhs, 1e-8) {
			t.Errorf("%d columns: residual %v", n, floats.Distance(testmat.Mul(h, d), rhs, math.Inf(1)))
		}
	}
}
