package exact

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
)

// spread draws numbers of either sign over the given decades.
func spread(src testmat.Source, n int, decades float64) []float64 {
	return floats.MulTo(make([]float64, n), src.Normal(n), src.Positive(n, decades))
}

func sumIs(parts, x, y []float64) bool {
	return testmat.ExactDot(parts, slices.Repeat([]float64{1}, len(parts))).Cmp(testmat.ExactDot(x, y)) == 0
}

func TestTransformationsLoseNothing(t *testing.T) {
	src := testmat.New(1)
	for range 2000 {
		v := spread(src, 2, 40)
		if sum, err := TwoSum(v[0], v[1]); sum != v[0]+v[1] || !sumIs([]float64{sum, err}, v, []float64{1, 1}) {
			t.Fatalf("TwoSum of %v is %v and %v", v, sum, err)
		}
		if product, err := TwoProduct(v[0], v[1]); product != v[0]*v[1] || !sumIs([]float64{product, err}, v[:1], v[1:]) {
			t.Fatalf("TwoProduct of %v is %v and %v", v, product, err)
		}
	}
}

// TestExpansionIsExactAndRoundsFaithfully takes away the rounded value again and again, which
// cancels all that float64 can see of it.
func TestExpansionIsExactAndRoundsFaithfully(t *testing.T) {
	for seed := range uint64(200) {
		src := testmat.New(seed)
		n, decades := 1+src.IntN(12), 100*src.Float64()
		x, y := spread(src, n, decades), spread(src, n, decades)
		var e Expansion
		for i := range x {
			e = e.AddProduct(x[i], y[i])
		}
		for len(e) > 0 {
			got := e.Float()
			ulp := math.Nextafter(math.Abs(got), math.Inf(1)) - math.Abs(got)
			if !sumIs(e, x, y) || got == 0 || !testmat.Within(got, testmat.ExactDot(x, y), ulp) {
				t.Fatalf("seed %d: %v rounds to %v, want %v", seed, e, got, testmat.ExactDot(x, y))
			}
			e, x, y = e.Add(-got), append(x, got), append(y, -1)
		}
		if left := testmat.ExactDot(x, y); left.Sign() != 0 || e.Float() != 0 {
			t.Errorf("seed %d: the empty expansion stands for %v, and rounds to %v", seed, left, e.Float())
		}
	}
}
