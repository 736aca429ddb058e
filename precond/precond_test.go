package precond_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/sparse"
)

func updated(t *testing.T, a mat.Matrix, kind precond.Kind, s precond.System) *precond.Preconditioner {
	t.Helper()
	m, err := sparse.From(a)
	if err != nil {
		t.Fatal(err)
	}
	p, err := precond.New(sparse.NewOperator(m, 2), kind)
	if err != nil {
		t.Fatal(err)
	}
	if err := p.Update(t.Context(), s); err != nil {
		t.Fatal(err)
	}
	return p
}

func TestFactorsSolveTheSystem(t *testing.T) {
	src := testmat.New(1)
	a := src.Matrix(400, 150, 0.02)
	a.SetCol(3, mat.Col(nil, 4, a))   // a duplicate
	a.SetCol(9, make([]float64, 400)) // and an empty column
	for _, kind := range []precond.Kind{precond.Sparse, precond.Dense} {
		for _, ridge := range [][]float64{nil, src.Positive(150, 2)} {
			s := precond.System{Weights: src.Positive(400, 4), Ridge: ridge}
			h := testmat.Gram(a, s.Weights, ridge)
			b, x := testmat.Mul(h, src.Normal(150)), testmat.NaNs(150)
			updated(t, a, kind, s).Apply(x, b)
			if !testmat.Near(testmat.Mul(h, x), b, 1e-10) {
				t.Errorf("%v, ridge %v: Hx differs from b", kind, ridge != nil)
			}
		}
	}
}

func TestDiagonalIsJacobi(t *testing.T) {
	a := mat.NewDense(2, 3, []float64{1, 2, 0, 0, 3, 0})
	x := testmat.NaNs(3)
	updated(t, a, precond.Diagonal, precond.System{Weights: []float64{2, 1}}).Apply(x, []float64{2, 34, 5})
	if !testmat.Near(x, []float64{1, 2, 0}, 1e-15) {
		t.Errorf("got %v", x)
	}
}

func TestKindsReadBack(t *testing.T) {
	for _, want := range precond.Kinds() {
		var got precond.Kind
		if text, _ := want.MarshalText(); got.UnmarshalText(text) != nil || got != want {
			t.Errorf("%v reads back as %v", want, got)
		}
	}
	if new(precond.Kind).UnmarshalText([]byte("jacobi")) == nil {
		t.Error("an unknown name was accepted")
	}
}
