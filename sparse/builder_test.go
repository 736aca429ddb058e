package sparse_test

import (
	"fmt"
	"log"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// Word counts, with a vocabulary that is known only after the last document.
func ExampleBuilder() {
	var b sparse.Builder
	vocabulary := map[string]int{}
	for _, document := range []string{"to be or not to be", "not now"} {
		var columns []int
		for word := range strings.FieldsSeq(document) {
			if _, known := vocabulary[word]; !known {
				vocabulary[word] = len(vocabulary)
			}
			columns = append(columns, vocabulary[word])
		}
		if err := b.AddRow(columns, nil); err != nil {
			log.Fatal(err)
		}
	}
	a, err := b.Build(len(vocabulary))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Formatted(a))
	// Output:
	// ⎡2  2  1  1  0⎤
	// ⎣0  0  0  1  1⎦
}

func addRow(t *testing.T, b *sparse.Builder, columns []int, values []float64) {
	if err := b.AddRow(columns, values); err != nil {
		t.Helper()
		t.Fatal(err)
	}
}

func build(t *testing.T, b *sparse.Builder, cols int) *sparse.Matrix {
	t.Helper()
	a, err := b.Build(cols)
	if err != nil {
		t.Fatal(err)
	}
	offsets, indices, values := a.Raw()
	if _, err := sparse.New(len(offsets)-1, cols, offsets, indices, values); err != nil {
		t.Fatalf("the matrix is not valid: %v", err)
	}
	return a
}

func TestBuilderMatchesADenseSum(t *testing.T) {
	const rows, cols = 40, 12
	var b sparse.Builder // reused, to show that Build lets go of each matrix
	var got, want []mat.Matrix
	for seed := range uint64(20) {
		src, sum := testmat.New(seed), mat.NewDense(rows, cols, nil)
		for i := range rows {
			if src.IntN(10) == 0 {
				b.Grow(src.IntN(5), src.IntN(50))
			}
			columns := make([]int, src.IntN(1+i/4)) // short at first, so that ones come before other values
			var values []float64
			if src.IntN(4) == 0 {
				values = src.Normal(len(columns))
			}
			for k := range columns {
				j, v := src.IntN(cols), 1.0
				columns[k] = j
				if values != nil {
					v = values[k]
				}
				sum.Set(i, j, sum.At(i, j)+v)
			}
			givenColumns, givenValues := slices.Clone(columns), slices.Clone(values)
			addRow(t, &b, columns, values)
			if !slices.Equal(columns, givenColumns) || !slices.Equal(values, givenValues) {
				t.Fatalf("seed %d: row %d was changed", seed, i)
			}
			clear(columns)
			clear(values)
		}
		got = append(got, build(t, &b, cols))
		want = append(want, sum)
	}
	for seed := range got {
		if !mat.Equal(got[seed], want[seed]) {
			t.Errorf("seed %d: got\n%v", seed, mat.Formatted(got[seed]))
		}
	}
}

func TestEmptyBuilderGivesNoRows(t *testing.T) {
	if rows, cols := build(t, new(sparse.Builder), 3).Dims(); rows != 0 || cols != 3 {
		t.Errorf("got %d × %d, want 0 × 3", rows, cols)
	}
}

func TestBuilderIsUnchangedByAnError(t *testing.T) {
	var b sparse.Builder
	addRow(t, &b, []int{2, 0}, []float64{1, 1})
	errOf := func(_ *sparse.Matrix, err error) error { return err }
	for want, err := range map[string]error{
		"row 1: 1 values for 2 columns":   b.AddRow([]int{0, 9}, []float64{2}),
		"row 1: 0 values for 1 columns":   b.AddRow([]int{9}, []float64{}),
		"row 1: column -1 is outside":     b.AddRow([]int{9, -1}, nil),
		"column 2147483646 is outside":    b.AddRow([]int{math.MaxInt32 - 1}, nil),
		"row 1, column 4: NaN":            b.AddRow([]int{9, 4}, []float64{2, math.NaN()}),
		"row 1, column 9: +Inf":           b.AddRow([]int{9, 9}, []float64{1e308, 1e308}),
		"column 2 is outside a matrix of": errOf(b.Build(2)),
		"size 1 × -1":                     errOf(b.Build(-1)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	addRow(t, &b, []int{1, 1}, []float64{0.5, 0.5})
	a := build(t, &b, 3)
	if _, _, values := a.Raw(); values != nil || !mat.Equal(a, mat.NewDense(2, 3, []float64{1, 0, 1, 0, 1, 0})) {
		t.Errorf("stored values %v in\n%v", values, mat.Formatted(a))
	}
}

func TestBuilderAllocatesTheMatrixOnce(t *testing.T) {
	const rows = 20000
	columns := []int{7, 3, 9, 0, 5, 1, 8, 2}
	entries := rows * len(columns)
	for _, c := range []struct {
		values        []float64 // of the second half of the rows
		bytesPerEntry int
	}{{nil, 4}, {testmat.New(1).Normal(len(columns)), 12}} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		var b sparse.Builder
		b.Grow(rows, entries)
		for range rows / 2 {
			addRow(t, &b, columns, nil)
		}
		for range rows / 2 {
			addRow(t, &b, columns, c.values)
		}
		a, err := b.Build(10)
		runtime.ReadMemStats(&after)
		if err != nil || a.NNZ() != entries {
			t.Fatalf("got %v, want a matrix of %d entries", err, entries)
		}
		size := uint64(8*rows + c.bytesPerEntry*entries)
		if bytes, count := after.TotalAlloc-before.TotalAlloc, after.Mallocs-before.Mallocs; bytes > size+size/20 || count > 100 {
			t.Errorf("%d allocations of %d bytes in all, for a matrix of %d bytes", count, bytes, size)
		}
	}
}
