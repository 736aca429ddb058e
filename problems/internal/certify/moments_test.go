package certify

import (
	"math"
	"math/big"
	"slices"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

// With one column and an intercept the lasso has a closed form, here in rational numbers. The bound has to
// stay below it from any anchor, however the moments cancel, and to reach it from a near one.
func TestMomentsNeverOverstateTheOptimum(t *testing.T) {
	const n = 200
	for seed := range uint64(60) {
		src := testmat.New(seed)
		far, column, b, lasso := []float64{0, 1e3, 1e7}[seed%3], src.Normal(n), src.Normal(n), src.Float64()
		a := kernel.CSR{Offsets: make([]int64, n+1), Indices: make([]int32, n), Values: column}
		for i := range n {
			a.Offsets[i+1], column[i], b[i] = int64(i+1), column[i]+far, b[i]+2*column[i]
		}
		ones := slices.Repeat([]float64{1}, n)
		sumA, sumB := testmat.ExactDot(column, ones), testmat.ExactDot(b, ones)
		centred := func(u, v []float64, sumU, sumV *big.Rat) *big.Rat {
			mean := new(big.Rat).Mul(sumU, sumV)
			return mean.Sub(testmat.ExactDot(u, v), mean.Quo(mean, big.NewRat(n, 1)))
		}
		excess := centred(column, b, sumA, sumB)
		slope := new(big.Rat).Quo(excess.Sub(excess, testmat.Rat(lasso)), centred(column, column, sumA, sumA))
		optimum := centred(b, b, sumB, sumB)
		optimum.Sub(optimum, excess.Mul(excess, slope)).Quo(optimum, big.NewRat(2, 1))
		intercept := new(big.Rat).Sub(sumB, new(big.Rat).Mul(slope, sumA))
		x := make([]float64, 2)
		x[0], _ = slope.Float64()
		x[1], _ = intercept.Quo(intercept, big.NewRat(n, 1)).Float64()

		for _, distance := range []float64{0, 1e-6, 1} {
			anchor := []float64{x[0] + distance*src.NormFloat64(), x[1] + distance*src.NormFloat64()}
			m := matrix.New(a, 1, true, rows.New(n, 1, comm.Alone{}), matrix.Policy{Room: math.Inf(1)})
			g := &loss.Sum{Row: loss.Huber{Delta: math.Inf(1)}, Rows: m.Rows(), Targets: b}
			c := New(form.Form{A: m, Columns: m, Loss: g, Penalty: penalty.Separable{Lasso: []float64{lasso, 0}}, Intercept: true})
			c.SubmitExpansion(NewMoments(m, g, anchor).At(x, 0), x)
			bound := c.verified.value
			if testmat.Rat(bound).Cmp(optimum) > 0 || far == 0 && !testmat.Within(bound, optimum, 1e-8*bound) {
				t.Errorf("seed %d, from %g away: the bound is %v, and the optimum %v", seed, distance, bound, optimum.FloatString(15))
			}
		}
	}
}
