package problems_test

import (
	"math"
	"math/big"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm/commtest"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/internal/reference"
)

// The powers of a year are so long that rounding a dual vector to float64 would outweigh the penalty.
func TestNormsWithAWeakPenaltyAreVerified(t *testing.T) {
	const n, degree = 40, 3
	src := testmat.New(1)
	a, b := mat.NewDense(n, degree, nil), src.Normal(n)
	for i := range n {
		year := 1990 + float64(src.IntN(35))
		for j := range degree {
			a.Set(i, j, math.Pow(year, float64(j+1)))
		}
	}
	for _, p := range []float64{1, 1.5, 2, 8, inf} {
		for _, h := range []problems.Penalty{{L1: 1e-3}, {L2: 1e-8}} {
			problem := problems.Lp{Targets: b, Weights: src.Positive(n, 1), P: p, L1: h.L1, L2: h.L2}
			check := func(res *problems.Result, err error) {
				if err != nil {
					t.Error(err)
					return
				}
				value := reference.New(a, problem, true).At(res.Coefficients).Value
				if res.Status != problems.Converged || res.Proof != problems.Verified || big.NewFloat(res.LowerBound).Cmp(value) > 0 {
					t.Errorf("p = %v, %+v: %v %v with the bound %v, at %.17g", p, h, res.Status, res.Proof, res.LowerBound, value)
				}
			}
			check(problems.Fit(t.Context(), a, problem, nil))
			commtest.Run(3, func(world comm.Comm) {
				a, problem := shard(a, problem, world.Rank())
				check(problems.Fit(t.Context(), a, problem, &problems.Settings{Comm: world}))
			})
		}
	}
}
