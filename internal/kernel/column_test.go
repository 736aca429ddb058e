package kernel

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
)

// compressRows returns the nonzeros of a, in ascending order. It leaves out the values if they are binary.
func compressRows(a mat.Matrix, binary bool) CSR {
	n, _ := a.Dims()
	c := CSR{Offsets: []int64{0}}
	for i := range n {
		for j, v := range mat.Row(nil, i, a) {
			if v != 0 {
				c.Indices = append(c.Indices, int32(j))
				c.Values = append(c.Values, v)
			}
		}
		c.Offsets = append(c.Offsets, int64(len(c.Indices)))
	}
	if binary {
		c.Values = nil
	}
	return c
}

// eachColumnCase visits matrices with empty, sparse and full columns, with values and without.
func eachColumnCase(visit func(src testmat.Source, a *mat.Dense, binary bool)) {
	src := testmat.New(1)
	for _, density := range []float64{0.02, 0.4, 0.98, 1} {
		for _, binary := range []bool{false, true} {
			a := src.Matrix(53, 9, density)
			if binary {
				a.Apply(func(_, _ int, v float64) float64 {
					if v != 0 {
						return 1
					}
					return 0
				}, a)
			}
			visit(src, a, binary)
		}
	}
}

func TestColumnKernelsMatchDenseColumns(t *testing.T) {
	eachColumnCase(func(src testmat.Source, a *mat.Dense, binary bool) {
		n, d := a.Dims()
		byColumn, u, w := compressRows(a.T(), binary), src.Normal(n), src.Positive(n, 2)
		for j := range d {
			check := func(name string, got, want []float64) {
				if !testmat.Near(got, want, 1e-13) {
					t.Errorf("%s, column %d, binary %v: got %v, want %v", name, j, binary, got, want)
				}
			}
			column := mat.Col(nil, j, a)
			weighted := floats.MulTo(make([]float64, n), w, column)
			first, second := ColumnMoments(byColumn, j, w)
			check("dot and moments", []float64{DotColumn(byColumn, j, u), first, second},
				[]float64{floats.Dot(column, u), floats.Sum(weighted), floats.Dot(weighted, column)})

			got := slices.Clone(u)
			AddWeightedColumn(byColumn, j, got, w, -0.7)
			check("AddWeightedColumn", got, floats.AddScaledTo(make([]float64, n), u, -0.7, weighted))

			for _, span := range [][2]int{{0, n}, {0, 20}, {20, 37}, {37, n}, {11, 11}} {
				lo, hi, got, want := span[0], span[1], slices.Clone(u), slices.Clone(u)
				AddColumn(byColumn, j, got, lo, hi, 1.3)
				floats.AddScaled(want[lo:hi], 1.3, column[lo:hi])
				check("AddColumn", got, want)
			}
		}
	})
}

func TestTransposeListsRowsInOrder(t *testing.T) {
	eachColumnCase(func(src testmat.Source, a *mat.Dense, binary bool) {
		n, d := a.Dims()
		want := compressRows(a.T(), binary)
		// Rows may list their columns in any order: here none, one or all are reversed.
		for _, reversed := range [][2]int{{0, 0}, {7, 8}, {0, n}} {
			byRow := compressRows(a, binary)
			for i := reversed[0]; i < reversed[1]; i++ {
				indices, values := byRow.Row(i)
				slices.Reverse(indices)
				slices.Reverse(values)
			}
			got := CSR{Offsets: want.Offsets, Indices: slices.Repeat([]int32{-1}, want.NNZ())}
			if !binary {
				got.Values = testmat.NaNs(want.NNZ())
			}
			next, cut := slices.Clone(want.Offsets[:d]), src.IntN(n)
			Transpose(got, next, byRow, 0, cut)
			Transpose(got, next, byRow, cut, n)
			if !slices.Equal(got.Indices, want.Indices) || !slices.Equal(got.Values, want.Values) || !slices.Equal(next, want.Offsets[1:]) {
				t.Errorf("%d entries, binary %v, rows %v reversed: wrong transpose", want.NNZ(), binary, reversed)
			}
		}
	})
}
