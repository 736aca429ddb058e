package gram

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
)

func TestFormedSystemsMatchADenseProduct(t *testing.T) {
	src := testmat.New(1)
	for _, c := range []struct {
		n, d    int
		density float64
	}{{9000, 5, 0.7}, {3000, 12, 1}, {700, 31, 0.9}, {150, 170, 0.9}, {4000, 200, 0.03}} {
		a, full := src.Matrix(c.n, c.d, c.density), new(mat.Dense)
		full.Augment(a, mat.NewDense(c.n, 1, slices.Repeat([]float64{1}, c.n)))
		m := operator(a, comm.Alone{})
		w, d := src.Positive(c.n, 2), c.d+1
		clear(w[c.n/3 : c.n/2])
		want, g := testmat.Gram(full, w, nil), testmat.NaNs(d*d)
		Form(g, m, w)
		place := make([]int32, d)
		for j := range place {
			place[j] = int32(d - 1 - j)
		}
		assembler := groupRows(m, d).newAssembler(place)
		assembler.SetWeights(w)
		for i := range d {
			column := make([]float64, d)
			assembler.AddColumn(column, d-1-i)
			slices.Reverse(column)
			if row := want.RawRowView(i); !testmat.Near(g[i*d:][:i], row[:i], 1e-11) || !testmat.Near(column[:i+1], row[:i+1], 1e-13) {
				t.Fatalf("%+v: row %d is wrong", c, i)
			}
		}
	}
}
