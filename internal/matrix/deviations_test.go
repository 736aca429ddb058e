package matrix

import (
	"math"
	"math/big"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
)

// exactVariance returns the weighted variance in rational arithmetic.
func exactVariance(values, weights []float64) *big.Rat {
	total, first, second := new(big.Rat), new(big.Rat), new(big.Rat)
	for i, v := range values {
		term := testmat.Rat(weights[i])
		total.Add(total, term)
		first.Add(first, term.Mul(term, testmat.Rat(v)))
		second.Add(second, term.Mul(term, testmat.Rat(v)))
	}
	first.Quo(first, total)
	return second.Sub(second.Quo(second, total), first.Mul(first, first))
}

func TestDeviationsAreRoundedDownByLittle(t *testing.T) {
	for seed := range uint64(300) {
		src := testmat.New(seed)
		n := 2 + src.IntN(40)
		centre, spread := []float64{0, 1, 1.7e9}[src.IntN(3)], []float64{1, 1e-15, 0}[src.IntN(3)]
		values, weights := src.Normal(n), src.Positive(n, []float64{0, 3, 80}[src.IntN(3)])
		column := kernel.CSR{Offsets: make([]int64, n+1)}
		for i := range values {
			values[i] = centre + spread*max(centre, 1)*values[i]
			if seed%2 == 0 && i == 0 {
				values[i] = 0
			} else {
				column.Indices = append(column.Indices, 0)
				column.Values = append(column.Values, values[i])
			}
			column.Offsets[i+1] = int64(len(column.Indices))
		}
		got := New(column, 1, false, rows.New(n, 1, comm.Alone{}), roomy).Deviations(weights)[0]
		variance := exactVariance(values, weights)
		want, _ := variance.Float64()
		if square := testmat.ExactDot([]float64{got}, []float64{got}); square.Cmp(variance) > 0 || got < math.Sqrt(want)*(1-2e-14) {
			t.Errorf("seed %d: got %v, want just below %v", seed, got, math.Sqrt(want))
		}
	}
}
