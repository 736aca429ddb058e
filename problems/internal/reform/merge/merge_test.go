package merge

import (
	"math/big"
	"slices"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
)

func TestOnlyEqualRowsAreMergedAndWeightsRoundDown(t *testing.T) {
	const n = 9000
	src, set := testmat.New(1), rows.New(n, 1, comm.Alone{})
	a, key, weights := kernel.CSR{Offsets: []int64{0}}, make([]float64, n), src.Positive(n, 3)
	for i := range n {
		a.Offsets = append(a.Offsets, int64(i+1))
		a.Indices = append(a.Indices, int32(i%101))
		a.Values = append(a.Values, float64(i%3))
		key[i] = float64(i % 2)
	}
	m := Find(a, set, weights, key, nil)
	if m == nil || m.Set.Len != 606 {
		t.Fatalf("got %+v, want 101·3·2 rows", m)
	}
	for g, got := range m.Weights {
		want := new(big.Rat)
		for i := g; i < n; i += 606 {
			want.Add(want, testmat.Rat(weights[i]))
		}
		if testmat.Rat(got).Cmp(want) > 0 || !testmat.Within(got, want, 1e-15*got) {
			t.Errorf("row %d weighs %v, want just under %v", g, got, want.FloatString(20))
		}
	}
	if merged := m.Matrix(a); !slices.Equal(merged.Values, a.Values[:606]) || !testmat.Near(m.Spread(m.Weights, 1), weights, 1e-15) {
		t.Error("the rows or their shares have changed")
	}
	if Find(a, set, nil, src.Normal(n)) != nil {
		t.Error("rows with different keys were merged")
	}
}
