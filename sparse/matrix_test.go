package sparse_test

import (
	"math"
	"strings"
	"testing"

	bowman "github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/sparse"
)

func TestEverySourceGivesTheSameMatrix(t *testing.T) {
	want := testmat.New(1).Matrix(9, 6, 0.4)
	dok := bowman.NewDOK(9, 6)
	for i := range 9 {
		for j := range 6 {
			if v := want.At(i, j); v != 0 {
				dok.Set(i, j, v)
			}
		}
	}
	transposed, _ := sparse.From(want.T())
	for name, source := range map[string]mat.Matrix{
		"dense": want, "DOK": dok, "COO": dok.ToCOO(), "CSR": dok.ToCSR(), "CSC": dok.ToCSC(), "transpose": transposed.T(),
	} {
		got, err := sparse.From(source)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if !mat.Equal(got, want) || !mat.Equal(got.ToCSR(), want) || got.NNZ() != dok.NNZ() {
			t.Errorf("%s: got\n%v", name, mat.Formatted(got))
		}
	}
}

func TestRepeatsAreSummedAndRowsSorted(t *testing.T) {
	want := mat.NewDense(2, 3, []float64{2, 0, 5, 0, 0, 0})
	triplets, err := sparse.FromTriplets(2, 3, []int{0, 0, 0}, []int{2, 0, 2}, []float64{1, 2, 4})
	if err != nil {
		t.Fatal(err)
	}
	csr, err := sparse.From(bowman.NewCSR(2, 3, []int{0, 3, 3}, []int{2, 0, 2}, []float64{1, 2, 4}))
	if err != nil {
		t.Fatal(err)
	}
	for _, got := range []*sparse.Matrix{triplets, csr} {
		if !mat.Equal(got, want) || got.NNZ() != 2 {
			t.Errorf("got\n%v", mat.Formatted(got))
		}
	}
}

func TestOnesAreNotStored(t *testing.T) {
	a, _ := sparse.From(mat.NewDense(1, 3, []float64{1, 0, 1}))
	if _, _, values := a.Raw(); values != nil || a.At(0, 2) != 1 || a.At(0, 1) != 0 {
		t.Errorf("values %v, matrix %v", values, mat.Formatted(a))
	}
}

func TestBadInputIsAnError(t *testing.T) {
	errOf := func(_ *sparse.Matrix, err error) error { return err }
	for want, err := range map[string]error{
		"size -1":           errOf(sparse.New(-1, 1, nil, nil, nil)),
		"1 offsets":         errOf(sparse.New(1, 1, []int64{0}, nil, nil)),
		"offsets must rise": errOf(sparse.New(2, 1, []int64{0, 2, 1}, []int32{0}, nil)),
		"column 3 is out":   errOf(sparse.New(1, 3, []int64{0, 1}, []int32{3}, nil)),
		"column -1 is out":  errOf(sparse.New(1, 3, []int64{0, 1}, []int32{-1}, nil)),
		"1 follows":         errOf(sparse.New(1, 3, []int64{0, 2}, []int32{1, 1}, nil)),
		"2 values":          errOf(sparse.New(1, 3, []int64{0, 1}, []int32{1}, []float64{1, 2})),
		"NaN":               errOf(sparse.New(1, 3, []int64{0, 1}, []int32{1}, []float64{math.NaN()})),
		"+Inf":              errOf(sparse.FromTriplets(1, 1, []int{0, 0}, []int{0, 0}, []float64{1e308, 1e308})),
		"(1, 0) is outside": errOf(sparse.FromTriplets(1, 1, []int{1}, []int{0}, []float64{1})),
		"0 column indices":  errOf(sparse.FromTriplets(1, 1, []int{0}, nil, []float64{1})),
		"entries, 1":        errOf(sparse.From(bowman.NewCSR(1, 1, []int{0, 5}, []int{0}, []float64{1}))),
		"nil matrix":        errOf(sparse.From(nil)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
