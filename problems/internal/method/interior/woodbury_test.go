package interior

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/sparse"
)

func TestWoodburyMatchesADenseSolve(t *testing.T) {
	const n, d = 12, 40
	src := testmat.New(1)
	dense := src.Matrix(n, d, 0.5)
	m, err := sparse.From(dense)
	if err != nil {
		t.Fatal(err)
	}
	spread := func(v []float64) []float64 {
		for i := range v {
			v[i] = math.Exp(2 * v[i])
		}
		return v
	}
	weights, ridge, r := spread(src.Normal(n)), spread(src.Normal(d)), src.Normal(d)
	ridge[3] = 0 // as for a column with no penalty
	system, diagonal := testmat.Gram(dense, weights, ridge), make([]float64, d)
	for j := range diagonal {
		diagonal[j] = system.At(j, j)
	}
	w, got := newWoodbury((*matrix.Matrix)(sparse.NewOperator(m, 1))), make([]float64, d)
	if err := w.update(t.Context(), weights, ridge, diagonal); err != nil {
		t.Fatal(err)
	}
	w.Apply(got, r)
	if want := testmat.Solve(mat.DenseCopyOf(system), r); !testmat.Near(got, want, 1e-4) {
		t.Errorf("got %v, want %v", got, want)
	}
}
