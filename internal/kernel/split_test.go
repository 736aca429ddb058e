package kernel

import (
	"math"
	"slices"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
)

func TestSplitSweepsMatchThoseByRows(t *testing.T) {
	const n, d = 1100, 9 // several chunks, and a last panel that is not full
	src := testmat.New(1)
	for name, c := range map[string]struct {
		dense               []int32
		value               func(j int) float64
		singles, restValues bool
	}{
		"all dense":           {[]int32{0, 1, 2, 3, 4, 5, 6, 7, 8}, func(int) float64 { return src.NormFloat64() }, false, false},
		"whole numbers":       {[]int32{7, 2}, func(int) float64 { return math.Round(9 * src.NormFloat64()) }, true, true},
		"numbers and one-hot": {[]int32{4}, func(j int) float64 { return []float64{src.NormFloat64(), 1}[min((j+5)%d, 1)] }, false, false},
	} {
		a := CSR{Offsets: []int64{0}}
		for range n {
			for _, j := range src.Perm(d)[:src.IntN(d+1)] {
				a.Indices = append(a.Indices, int32(j))
				a.Values = append(a.Values, c.value(j))
			}
			a.Offsets = append(a.Offsets, int64(len(a.Indices)))
		}
		s := NewSplit(a, d, c.dense, []int{0, 160, n}, false, team.New(2))
		if (s.dense.singles != nil) != c.singles || (s.rest.Values != nil) != c.restValues {
			t.Errorf("%s: single precision is %v, and values in the rest %v", name, s.dense.singles != nil, s.rest.Values != nil)
		}
		for _, span := range [][2]int{{0, n}, {16, 48}, {160, 701}} {
			lo, part := span[0], a.Slice(span[0], span[1])
			x, u, w := src.Normal(d), src.Normal(part.Rows()), src.Normal(part.Rows())
			compare := func(sweep string, size int, split, byRows func(dst []float64)) {
				got := src.Normal(size)
				want := slices.Clone(got)
				split(got)
				byRows(want)
				if !testmat.Near(got, want, 1e-12) {
					t.Errorf("%s: %s on rows %v: got %v, want %v", name, sweep, span, got, want)
				}
			}
			compare("Mul", len(u), func(z []float64) { s.Mul(lo, z, x, 3) }, func(z []float64) { mulGo(part, z, x, 3) })
			compare("AddTrans", d, func(y []float64) { s.AddTrans(lo, y, u) }, func(y []float64) { addTransGo(part, y, u) })
			compare("AddGram", d+1, func(y []float64) { y[d] = s.AddGram(lo, y, w, x, 3) }, func(y []float64) { y[d] = addGramGo(part, y, w, x, 3) })
			compare("AddTransSquares", 2*d, func(y []float64) { s.AddTransSquares(lo, y, u, w) }, func(y []float64) { addTransSquaresGo(part, y, u, w) })
			x, u = x[:len(c.dense)], u[:2*PanelRows]
			compare("add", len(u), func(z []float64) { s.dense.add(z, x) }, func(z []float64) { s.dense.addGo(z, x) })
			compare("addTrans", lanes*len(x), func(y []float64) { s.dense.addTrans(y, u, lo > 0) }, func(y []float64) { s.dense.addTransGo(y, u, lo > 0) })
		}
	}
}
