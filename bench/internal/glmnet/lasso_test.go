package glmnet

import (
	"errors"
	"math"
	"testing"

	"github.com/msbacon/msbacon-sparse/bench/internal/objective"
	"github.com/msbacon/msbacon-sparse/internal/dev/workload"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// With A = (−1, 1)ᵀ, b = (3, 7) and l1 = 2, the lasso has its optimum of 3 at x = 1 and c = 5.
func TestFitsAreJudgedByTheirObjective(t *testing.T) {
	a, err := sparse.FromTriplets(2, 1, []int{0, 1}, []int{0, 0}, []float64{-1, 1})
	must(t, err)
	l := Lasso{Peer: &Peer{data: workload.Data{A: a, Y: []float64{3, 7}}}, Loss: objective.Squared, Optima: []Optimum{{L1: 2, Objective: 3, LowerBound: 3}}}
	pathAt := func(x float64) *Path { return &Path{cols: 1, outputs: 1, nonzeros: []float64{0, 0, 5, 0, 1, x}} }
	for x, want := range map[float64]float64{1: 0, 2: 1.0 / 3} {
		if got, err := l.excess(pathAt(x)); err != nil || math.Abs(got-want) > 1e-15 {
			t.Errorf("at x = %v: got %v, %v; want %v", x, got, err, want)
		}
	}
	l.Optima[0].LowerBound = 3.1
	if _, err := l.excess(pathAt(1)); !errors.Is(err, ErrRefuted) {
		t.Errorf("with a false bound: got %v, want %v", err, ErrRefuted)
	}
}

func TestMissingRIsFound(t *testing.T) {
	if Find(t.Context(), "no-such-Rscript") == nil {
		t.Error("no error for a program that does not exist")
	}
}
