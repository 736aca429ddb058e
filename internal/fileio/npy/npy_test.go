package npy

import (
	"bytes"
	"os"
	"testing"
)

func TestSameBytesAsNumPy(t *testing.T) {
	matrix := []float64{1, 0, 0, -2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 3, 4, 0, 0, 100, -5, 0, 0, 0, 6, 0}
	for name, c := range map[string]struct {
		values     []float64
		rows, cols int
	}{"vector_f8": {[]float64{0.1, -2, 0}, 3, 1}, "matrix_f8": {matrix, 4, 6}} {
		want, err := os.ReadFile("../../../problems/dataset/testdata/binary/" + name + ".npy")
		if err != nil {
			t.Fatal(err)
		}
		var got bytes.Buffer
		if err := Write(&got, c.values, c.rows, c.cols); err != nil || !bytes.Equal(got.Bytes(), want) {
			t.Errorf("%s: got %q, %v; want %q", name, got.Bytes(), err, want)
		}
		if Write(&got, c.values, c.rows+1, c.cols) == nil {
			t.Errorf("%s: a wrong shape passed", name)
		}
	}
}
