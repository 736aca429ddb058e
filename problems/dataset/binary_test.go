package dataset

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func binaryFixture(t *testing.T, name string) (Format, *bytes.Reader) {
	t.Helper()
	b, err := os.ReadFile(filepath.Join("testdata/binary", name))
	if err != nil {
		t.Fatal(err)
	}
	f, ok := recogniseBinary(b)
	if !ok {
		t.Fatalf("%s is not recognised", name)
	}
	return f, bytes.NewReader(b)
}

func TestBinaryMatrices(t *testing.T) {
	want := mat.NewDense(4, 6, []float64{1, 0, 0, -2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 3, 4, 0, 0, 100, -5, 0, 0, 0, 6, 0})
	paths, _ := filepath.Glob("testdata/binary/matrix_*")
	if len(paths) == 0 {
		t.Fatal("no test files")
	}
	for _, path := range paths {
		f, r := binaryFixture(t, filepath.Base(path))
		if d, err := readBinary(t.Context(), f, r, r.Size(), new(Options)); err != nil || !mat.Equal(d.X, want) || d.X.NNZ() != 7 {
			t.Errorf("%s: wrong matrix: %v", path, err)
		}
		for n := range r.Size() {
			if _, err := readBinary(t.Context(), f, r, n, new(Options)); err == nil {
				t.Errorf("%s cut to %d bytes passed", path, n)
			}
		}
	}
}

func TestBinaryVectors(t *testing.T) {
	for name, want := range map[string][]float64{
		"bool": {1, 0}, "u8": {1 << 63, 1}, "f2": {0x1p-24, -65504, 0.5}, "f8": {0.1, -2, 0},
	} {
		f, r := binaryFixture(t, "vector_"+name+".npy")
		if got, err := readBinaryVector(t.Context(), f, r, r.Size(), new(Options)); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
	for _, name := range []string{"matrix_f8.npy", "matrix_csr.npz"} {
		f, r := binaryFixture(t, name)
		if _, err := readBinaryVector(t.Context(), f, r, r.Size(), new(Options)); err == nil || !strings.Contains(err.Error(), "4 × 6") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestBinaryRefusals(t *testing.T) {
	for name, want := range map[string]string{
		"object.npy": "object arrays", "complex.npy": "complex arrays", "structured.npy": "structured arrays",
		"cube.npy": "3 dimensions", "nan.npy": "row 2, column 1: NaN", "dense.npz": "save_npz",
		"index.npz": "outside", "indptr.npz": "indptr does not ascend",
	} {
		f, r := binaryFixture(t, "bad_"+name)
		if _, err := readBinary(t.Context(), f, r, r.Size(), new(Options)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", name, err, want)
		}
	}
}

func TestBinaryMagicInText(t *testing.T) {
	for head, want := range map[string]bool{"PAR1\x15\x00": true, "PAR1,PAR2\r\n1,2\r\n": false, "PARENT\tage\n": false} {
		if _, got := recogniseBinary([]byte(head)); got != want {
			t.Errorf("%q: got %v", head, got)
		}
	}
}
