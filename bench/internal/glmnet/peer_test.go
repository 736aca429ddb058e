package glmnet

import (
	"flag"
	"math"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/dev/workload"
	"github.com/msbacon/msbacon-sparse/sparse"
)

var long = flag.Bool("long", false, "run the harness's glmnet, which takes a second for each call")

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// With orthogonal columns of ±1, the lasso moves each coefficient of least squares towards 0 by λ.
func TestPeerReturnsGlmnetsFit(t *testing.T) {
	if !*long {
		t.Skip("needs -long")
	}
	if err := Find(t.Context(), "Rscript"); err != nil {
		t.Skip(err)
	}
	a, err := sparse.FromTriplets(4, 2, []int{0, 1, 2, 3, 0, 1, 2, 3}, []int{0, 0, 0, 0, 1, 1, 1, 1}, []float64{1, 1, -1, -1, 1, -1, 1, -1})
	must(t, err)
	peer, err := New("Rscript", t.TempDir(), workload.Data{A: a, Y: []float64{6, 10, 0, 4}}) // y = 5 + 3a₁ − 2a₂
	must(t, err)
	path, err := peer.Call(t.Context(), "glmnet(x, y, lambda = c(2.5, 1))")
	must(t, err)
	for k, want := range [][2]float64{{0.5, 0}, {2, -1}} {
		coef, intercept := path.Fit(k)
		if miss := math.Abs(coef[0]-want[0]) + math.Abs(coef[1]-want[1]) + math.Abs(intercept[0]-5); !(miss < 1e-9) {
			t.Errorf("fit %d: got %v and %v, want %v and 5", k, coef, intercept, want)
		}
	}
}
