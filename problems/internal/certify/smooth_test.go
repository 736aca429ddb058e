package certify

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/sparse"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// A column without a penalty has to be projected out, as the intercept is.
func TestUnpenalisedColumnGetsATrueBound(t *testing.T) {
	const n, d = 30, 4
	src := testmat.New(1)
	dense, b := src.Matrix(n, d, 1), src.Normal(n)
	floats.AddScaled(b, 10, mat.Col(nil, 2, dense))
	ridge := []float64{3, 3, 0, 3}
	best := testmat.Solve(testmat.Gram(dense, slices.Repeat([]float64{1}, n), ridge), testmat.Mul(dense.T(), b))
	h := penalty.Separable{Ridge: ridge}
	optimum := math.Pow(floats.Distance(testmat.Mul(dense, best), b, 2), 2)/2 + h.Value(best)

	m, err := sparse.From(dense)
	if err != nil {
		t.Fatal(err)
	}
	a := (*matrix.Matrix)(sparse.NewOperator(m, 1))
	g := &loss.Sum{Row: loss.Huber{Delta: math.Inf(1)}, Rows: a.Rows(), Targets: b}
	var bound Bound
	prover := NewSmooth(&bound, Problem{A: a, Columns: a, Loss: g, Penalty: h}, nil)
	for _, x := range [][]float64{make([]float64, d), best} {
		z, at := testmat.Mul(dense, x), &trustregion.Derivatives{Gradient: testmat.NaNs(n), Diagonal: testmat.NaNs(n)}
		g.Eval(at, z)
		err := cmp.Or(prover.Prove(t.Context(), x, z, at), bound.Verify(t.Context(), Effort{Budget: 1e6}))
		if err != nil || !bound.Verified() || !(bound.Value() > 0 && bound.Value() <= optimum) {
			t.Errorf("the bound %v against the optimum %v: %v", bound.Value(), optimum, err)
		}
	}
	if bound.Value() < optimum*(1-1e-9) {
		t.Errorf("at the minimiser the bound is %v, want %v", bound.Value(), optimum)
	}
}

// With orthogonal columns the lasso is solved by soft thresholding, and the projection of any gradient
// is the dual solution in the columns that it violates.
func TestProjectionProvesMoreThanShrinking(t *testing.T) {
	const d, l1 = 50, 1
	dense, b, x := mat.NewDense(d, d, nil), make([]float64, d), make([]float64, d)
	var optimum float64
	for j := range d {
		dense.Set(j, j, 1)
		b[j] = float64(2 + j)
		x[j], optimum = b[j]-l1, optimum+l1*(b[j]-l1/2.0)
	}
	x[0] -= 0.01
	m, err := sparse.From(dense)
	if err != nil {
		t.Fatal(err)
	}
	a := (*matrix.Matrix)(sparse.NewOperator(m, 1))
	g := &loss.Sum{Row: loss.Huber{Delta: math.Inf(1)}, Rows: a.Rows(), Targets: b}
	at := &trustregion.Derivatives{Gradient: testmat.NaNs(d), Diagonal: testmat.NaNs(d)}
	g.Eval(at, x)
	var bound Bound
	h := penalty.Separable{Lasso: slices.Repeat([]float64{l1}, d)}
	prover := NewSmooth(&bound, Problem{A: a, Columns: a, Loss: g, Penalty: h}, nil)
	if err := prover.Prove(t.Context(), x, x, at); err != nil || bound.Value() > 0.999*optimum {
		t.Errorf("by shrinking, the bound is %v of %v: %v", bound.Value(), optimum, err)
	}
	err = cmp.Or(prover.ProveByProjection(t.Context(), x, x, at, 1e-9), bound.Verify(t.Context(), Effort{Budget: 1e6}))
	if err != nil || !bound.Verified() || !(bound.Value() > optimum*(1-1e-10) && bound.Value() <= optimum) {
		t.Errorf("by projection, the bound is %v of %v: %v", bound.Value(), optimum, err)
	}
}
