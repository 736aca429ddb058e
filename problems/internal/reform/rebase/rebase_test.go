package rebase

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
)

// withOnes returns the matrix of a with an intercept, and the problem of all its columns.
func withOnes(a *mat.Dense) Problem {
	n, d := a.Dims()
	csr := kernel.CSR{Offsets: []int64{0}, Values: a.RawMatrix().Data}
	for range n {
		for j := range d {
			csr.Indices = append(csr.Indices, int32(j))
		}
		csr.Offsets = append(csr.Offsets, int64(len(csr.Indices)))
	}
	zero := func(int) float64 { return 0 }
	p := Problem{A: matrix.New(csr, d, true, rows.New(n, 1, comm.Alone{}), matrix.Policy{Room: math.Inf(1)}), Intercept: true, Ridge: zero, Mean: zero}
	for j := range d + 1 {
		p.Columns = append(p.Columns, int32(j))
	}
	return p
}

// powers returns the columns t, t², … for the years t from 1990 on.
func powers(n, degree int) *mat.Dense {
	a := mat.NewDense(n, degree, nil)
	a.Apply(func(i, j int, _ float64) float64 { return math.Pow(float64(1990+i), float64(j+1)) }, a)
	return a
}

// scaledCondition returns the condition number of a matrix whose columns are scaled to norm 1, by its singular values.
func scaledCondition(m *matrix.Matrix) float64 {
	dense := mat.NewDense(m.Rows().Len, m.Cols(), nil)
	for j := range m.Cols() {
		unit, column := make([]float64, m.Cols()), make([]float64, m.Rows().Len)
		unit[j] = 1
		m.Mul(column, unit)
		floats.Scale(1/floats.Norm(column, 2), column)
		dense.SetCol(j, column)
	}
	return mat.Cond(dense, 2)
}

func TestBasisIsWellConditionedAndKeepsTheScores(t *testing.T) {
	const n, degree = 40, 4
	a := powers(n, degree)
	p := withOnes(a)
	basis, err := Find(t.Context(), p)
	if err != nil || basis == nil || basis.Dropped != nil {
		t.Fatalf("got %+v: %v", basis, err)
	}
	if before, after := scaledCondition(p.A), scaledCondition(basis.B); before < 1e9 || after > 1e4 {
		t.Errorf("the condition number goes from %.1e to %.1e", before, after)
	}

	y, want := testmat.New(1).Normal(degree+1), make([]float64, n)
	floats.Div(y, basis.B.ColumnNorms(nil).Lengths())
	basis.B.Mul(want, y)
	x, low := basis.FromBasis(y, 1)
	for i := range n {
		row := append(mat.Row(nil, i, a), 1, 1)
		if score := testmat.ExactDot(row, append(slices.Clone(x), low[0].Float())); !testmat.Within(want[i], score, 1e-7) {
			t.Fatalf("row %d has the score %v in the basis, and %s outside it", i, want[i], score.FloatString(12))
		}
	}
	basis.ToBasis(x, 1)
	got := make([]float64, n)
	basis.B.Mul(got, x)
	if !testmat.Near(got, want, 1e-4) {
		t.Errorf("the way back changes the scores by %v", floats.Distance(got, want, 2))
	}
}

func TestWellConditionedColumnsNeedNoBasis(t *testing.T) {
	if basis, err := Find(t.Context(), withOnes(testmat.New(1).Matrix(40, 4, 1))); basis != nil || err != nil {
		t.Errorf("got %+v: %v", basis, err)
	}
}

func TestARoundedTotalIsDropped(t *testing.T) {
	a := testmat.New(1).Matrix(40, 4, 1)
	for i := range 40 {
		a.Set(i, 2, a.At(i, 0)+a.At(i, 1)/3)
	}
	basis, err := Find(t.Context(), withOnes(a))
	if err != nil || basis == nil || len(basis.Dropped) != 1 || !slices.Equal(slices.Sorted(slices.Values(basis.Dropped[0])), []int32{0, 1, 2}) {
		t.Errorf("got %+v: %v", basis, err)
	}
}
