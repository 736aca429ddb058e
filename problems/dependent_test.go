package problems_test

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/problems"
)

// A row of weight 0 keeps its intercept, so it moves along a direction that the loss cannot see.
func TestRowsWithoutWeightDoNotLeadAlongANullDirection(t *testing.T) {
	const n = 150
	for seed := range uint64(40) {
		random, a := rand.New(rand.NewPCG(seed, 7)), mat.NewDense(n, 4, nil)
		for i := range n {
			x, kind := float64(random.IntN(64))/16, float64(random.IntN(2))
			a.SetRow(i, []float64{x, kind, 1 - kind, 2*x + kind})
		}
		p := problems.Squared{
			Targets: tabulate(n, func(int) float64 { return float64(random.IntN(2)) }),
			Weights: tabulate(n, func(int) float64 { return float64(random.IntN(4)) }),
		}
		r, err := problems.Fit(t.Context(), a, p, &problems.Settings{Tol: 1e-10})
		if err != nil {
			t.Fatal(err)
		} else if r.Status != problems.Converged || floats.Norm(r.Coef, 2) > 1e3 {
			t.Errorf("seed %d: %v at the gap %g, with %v", seed, r.Status, r.Gap, r.Coef)
		}
	}
}
