package kernel

import (
	"slices"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

func TestSweepsMatchTheirTwins(t *testing.T) {
	const n, d = 60, 25
	src := testmat.New(1)
	a := CSR{Offsets: []int64{0}}
	for i := range n {
		for _, j := range src.Perm(d)[:i%15] { // every remainder of the unrolling
			a.Indices = append(a.Indices, int32(j))
		}
		a.Offsets = append(a.Offsets, int64(len(a.Indices)))
	}
	for _, a.Values = range [][]float64{nil, src.Normal(len(a.Indices))} {
		for _, span := range [][2]int{{0, n}, {7, 31}, {5, 5}} {
			a := a.Slice(span[0], span[1])
			x, u, w := src.Normal(d), src.Normal(a.Rows()), src.Normal(a.Rows())
			compare := func(name string, size int, fast, plain func(dst []float64)) {
				got := src.Normal(size)
				want := slices.Clone(got)
				fast(got)
				plain(want)
				if !testmat.Near(got, want, 1e-14) {
					t.Errorf("%s on rows %v: got %v, want %v", name, span, got, want)
				}
			}
			compare("Mul", len(u), func(z []float64) { Mul(a, z, x, 3) }, func(z []float64) { mulGo(a, z, x, 3) })
			compare("AddTrans", d, func(y []float64) { AddTrans(a, y, u) }, func(y []float64) { addTransGo(a, y, u) })
			compare("AddGram", d+1, func(y []float64) { y[d] = AddGram(a, y, w, x, 3) }, func(y []float64) { y[d] = addGramGo(a, y, w, x, 3) })
			relaxed := func(sweep func(a CSR, x, w, offsets []float64, c, gain float64) float64) func([]float64) {
				small := slices.Clone(w)
				vec.Scale(small, 0.01, small)
				return func(y []float64) { y[d] = sweep(a, y[:d], small, y[d+1:], 3, 0.2) }
			}
			compare("Relax", d+1+len(w), relaxed(Relax), relaxed(relaxGo))
			for i := range a.Rows() {
				k, squared := 1+i%11, i%2 == 0
				row, table := src.Normal(k), src.Normal(k*d)
				compare("gatherRows", k, func(z []float64) { gatherRows(&a, i, z, table) }, func(z []float64) { gatherRowsGo(&a, i, z, table) })
				compare("scatterRows", k*d, func(y []float64) { scatterRows(&a, i, row, y, squared) }, func(y []float64) { scatterRowsGo(&a, i, row, y, squared) })
			}
			compare("AddTransSquares", 2*d, func(y []float64) { AddTransSquares(a, y, u, w) }, func(y []float64) { addTransSquaresGo(a, y, u, w) })
		}
	}
}
