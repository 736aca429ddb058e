package gram

import (
	"math"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm/commtest"
)

func table(n int, row func(i int) []float64) *mat.Dense {
	var entries []float64
	for i := range n {
		entries = append(entries, row(i)...)
	}
	return mat.NewDense(n, len(entries)/n, entries)
}

// prove reports whether a has dependent columns that are proved so, and otherwise the nearest combination.
func prove(t *testing.T, a *matrix.Matrix, weights, live []float64) (bool, []float64) {
	t.Helper()
	r, err := NewRank(t.Context(), a, weights, RankOptions{Budget: math.Inf(1)})
	if err != nil || !slices.Contains(r.skipped, true) {
		t.Errorf("no column is skipped; the error is %v", err)
		return false, nil
	}
	return r.ProveDependence(t.Context(), live, math.Inf(1))
}

func TestOnlyExactDependenceIsProved(t *testing.T) {
	const n = 60
	src := testmat.New(1)
	whole := func() float64 { return float64(src.IntN(2001) - 1000) }
	for _, c := range []struct {
		name  string
		exact bool
		row   func(i int, x, y float64) []float64
	}{
		{"one-hot fields", true, func(i int, x, _ float64) []float64 {
			row := []float64{0, 0, 0, 0, 0, 0, 0, x}
			row[i%3], row[3+i%4] = 1, 1
			return row
		}},
		{"repeated columns", true, func(_ int, x, y float64) []float64 { return []float64{x, y, x, -0x1p-30 * y} }},
		{"an empty and a constant column", true, func(_ int, x, _ float64) []float64 { return []float64{0, x, 0.1} }},
		{"rational multiples", true, func(_ int, x, _ float64) []float64 {
			k, m := whole(), whole()
			return []float64{3 * k, x, 7 * m, k + m}
		}},
		{"a total printed to 15 digits", false, func(_ int, x, y float64) []float64 {
			total, _ := strconv.ParseFloat(strconv.FormatFloat(x+y, 'g', 15, 64), 64)
			return []float64{x, y, total}
		}},
		{"a rounded multiple", false, func(_ int, x, _ float64) []float64 { return []float64{x, 3 * x} }},
		{"a repeat but for one bit", false, func(i int, x, _ float64) []float64 {
			if i == n-1 {
				return []float64{x, math.Nextafter(x, 0)}
			}
			return []float64{x, x}
		}},
		{"another multiple in the second half", false, func(i int, _, _ float64) []float64 {
			k := whole()
			return []float64{k, k * (1 + 0x1p-41*float64(2*i/n))}
		}},
	} {
		a := table(n, func(i int) []float64 { return c.row(i, src.NormFloat64(), src.NormFloat64()) })
		_, d := a.Dims()
		for _, processes := range []int{1, 2} {
			commtest.Run(processes, func(group comm.Comm) {
				own := a.Slice(group.Rank()*n/processes, (group.Rank()+1)*n/processes, 0, d).(*mat.Dense)
				switch proved, nearest := prove(t, operator(own, group), nil, nil); {
				case proved != c.exact || proved != (nearest == nil):
					t.Errorf("%s on %d processes: proved is %v, with the combination %v", c.name, processes, proved, nearest)
				case !proved:
					z := testmat.Mul(a, nearest[:d])
					floats.AddConst(nearest[d], z)
					if !slices.Contains(nearest, 1) || floats.Norm(z, 2) > 1e-12*mat.Norm(a, 2) {
						t.Errorf("%s on %d processes: %v is not nearly a null vector", c.name, processes, nearest)
					}
				}
			})
		}
	}
}

func TestDependenceIsProvedOnTheLiveRows(t *testing.T) {
	x, weights := testmat.New(1).Normal(20), slices.Repeat([]float64{2}, 20)
	a := table(len(x), func(i int) []float64 { return []float64{x[i], x[i]} })
	a.Set(0, 1, 5)
	weights[0] = 0
	if proved, _ := prove(t, operator(a, comm.Alone{}), weights, weights); !proved {
		t.Error("a row that is not live spoils the proof")
	}
	if proved, _ := prove(t, operator(a, comm.Alone{}), weights, nil); proved {
		t.Error("a live row of weight 0 is ignored")
	}
}

func TestColumnsBeyondASquareAreDependent(t *testing.T) {
	if proved, _ := prove(t, operator(testmat.New(1).Matrix(5, 60, 1), comm.Alone{}), nil, nil); !proved {
		t.Error("61 columns in 5 rows are not proved dependent")
	}
}

func TestRoundedColumnsAreNeverProvedDependent(t *testing.T) {
	src := testmat.New(1)
	z := src.Normal(20)
	a := operator(src.Matrix(len(z), 1, 1), comm.Alone{}).Combine([]matrix.Column{{Source: -1, Values: z}, {Source: -1, Values: z}}, true)
	if proved, _ := prove(t, a, nil, nil); proved {
		t.Error("columns that agree only once rounded are proved dependent")
	}
}
