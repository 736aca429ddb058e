package certify

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/design"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/testmat"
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
	a := (*design.Matrix)(sparse.NewOperator(m, 1))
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
