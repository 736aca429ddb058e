package matrix

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm/commtest"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
)

// entriesOf reads a matrix by its products with the unit vectors.
func entriesOf(m *Matrix) *mat.Dense {
	a := mat.NewDense(m.rows.Len, m.Cols(), nil)
	for j := range m.Cols() {
		x, z := make([]float64, m.Cols()), testmat.NaNs(m.rows.Len)
		x[j] = 1
		m.Mul(z, x)
		a.SetCol(j, z)
	}
	return a
}

func roundedColumns(m *Matrix) (columns []int) {
	for j := range m.Cols() {
		if m.EntryError(j) > 0 {
			columns = append(columns, j)
		}
	}
	return columns
}

func TestCombinePlacesEachKindOfColumn(t *testing.T) {
	const n, d = 20, 4
	src := testmat.New(1)
	m, full := withIntercept(src.Matrix(n, d, 0.5), 1)
	values := src.Normal(n)
	columns := []Column{{Source: 2}, {Source: -1, Values: values}, {Source: -1}, {Source: d}, {Source: 0}}
	want := mat.NewDense(n, 6, nil)
	want.SetCol(1, values)
	for c, j := range map[int]int{0: 2, 3: d, 4: 0, 5: d} {
		want.SetCol(c, mat.Col(nil, j, full))
	}
	for intercept, cols := range map[bool]int{false: 5, true: 6} {
		got := m.Combine(columns, intercept)
		if !mat.Equal(entriesOf(got), want.Slice(0, n, 0, cols)) || !slices.Equal(roundedColumns(got), []int{1}) {
			t.Errorf("intercept %v: the rounded columns are %v, of\n%v", intercept, roundedColumns(got), mat.Formatted(entriesOf(got)))
		}
	}
}

func TestContrastsAreDifferencesOfScores(t *testing.T) {
	const n, d, k = 12, 3, 4
	src := testmat.New(1)
	m, full := withIntercept(src.Matrix(n, d, 0.6), 1)
	reference := func(i int) int { return i % k }
	x := src.Matrix(d+1, k-1, 1)
	var padded, scores mat.Dense
	padded.Augment(mat.NewDense(d+1, 1, nil), x)
	scores.Mul(full, &padded)
	var want []float64
	for i := range n {
		for c := range k {
			want = append(want, scores.At(i, c)-scores.At(i, reference(i)))
		}
	}
	if got := testmat.Mul(entriesOf(m.Contrasts(k, reference)), x.RawMatrix().Data); !testmat.Near(got, want, 1e-14) {
		t.Errorf("got %v, want %v", got, want)
	}
	combined := m.Combine([]Column{{Source: 0}, {Source: -1, Values: src.Normal(n)}}, true)
	if got := roundedColumns(combined.Contrasts(k, reference)); !slices.Equal(got, []int{3, 4, 5}) {
		t.Errorf("the rounded columns are %v, want the three of column 1", got)
	}
}

func TestUnitRowsGoToTheFirstProcess(t *testing.T) {
	const n, d, processes = 7, 3, 2
	own, full := withIntercept(testmat.New(1).Matrix(n, d, 0.6), 1)
	var extended mat.Dense
	extended.Stack(full, mat.NewDense(2, d+1, []float64{0, 0, 1, 0, 1, 0, 0, 0}))
	want := [processes]*mat.Dense{&extended, full}
	commtest.Run(processes, func(group comm.Comm) {
		got := New(storedOf(own), d, true, rows.New(n, 1, group), roomy).WithUnitRows([]int32{2, 0})
		if !mat.Equal(entriesOf(got), want[group.Rank()]) || got.Intercept() || got.rows.Total != processes*n+2 {
			t.Errorf("process %d has, of %d rows,\n%v", group.Rank(), got.rows.Total, mat.Formatted(entriesOf(got)))
		}
	})
}
