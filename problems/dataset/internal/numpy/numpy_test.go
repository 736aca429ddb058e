package numpy

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/fileio/npy"
)

func fixtures(t testing.TB, pattern string) (files [][]byte) {
	paths, _ := filepath.Glob("../../testdata/binary/" + pattern)
	for _, path := range paths {
		b, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		files = append(files, b)
	}
	if len(files) == 0 {
		t.Fatalf("no file matches %s", pattern)
	}
	return files
}

func TestSeveralBatches(t *testing.T) {
	const rows, cols = 1001, 43
	want := make([]float64, rows*cols)
	for k := range want {
		want[k] = float64(k % 7)
	}
	file := func(rows, cols int) (*bytes.Reader, int64) {
		var b bytes.Buffer
		if err := npy.Write(&b, want, rows, cols); err != nil {
			t.Fatal(err)
		}
		return bytes.NewReader(b.Bytes()), int64(b.Len())
	}
	r, size := file(rows, cols)
	if x, err := ReadDense(t.Context(), r, size); err != nil || !mat.Equal(x, mat.NewDense(rows, cols, want)) {
		t.Errorf("wrong matrix: %v", err)
	}
	r, size = file(1, rows*cols)
	if v, err := ReadVector(t.Context(), r, size, false); err != nil || !slices.Equal(v, want) {
		t.Errorf("wrong vector: %v", err)
	}
}

func TestHeaderIsNotTrusted(t *testing.T) {
	for _, shape := range []string{"(2000000000, 1000)", "(4294967296, 4294967296)"} {
		b := bytes.Replace(fixtures(t, "matrix_f8.npy")[0], []byte("(4, 6), }"+strings.Repeat(" ", len(shape)-6)), []byte(shape+", }"), 1)
		if _, err := ReadDense(t.Context(), bytes.NewReader(b), int64(len(b))); err == nil || !strings.Contains(err.Error(), "truncated") {
			t.Errorf("%s: got %v", shape, err)
		}
	}
}

func FuzzArray(f *testing.F) {
	for _, b := range fixtures(f, "*.npy") {
		f.Add(b)
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		x, errX := ReadDense(t.Context(), bytes.NewReader(b), int64(len(b)))
		v, errV := ReadVector(t.Context(), bytes.NewReader(b), int64(len(b)), false)
		if errV == nil && (errX != nil || !slices.Equal(v, mat.DenseCopyOf(x).RawMatrix().Data)) {
			t.Errorf("the vector %v differs as a matrix: %v", v, errX)
		}
	})
}

// FuzzSparse replaces one member, since checksums would stop nearly every change to a whole archive.
func FuzzSparse(f *testing.F) {
	var archives []fstest.MapFS
	for k, b := range fixtures(f, "matrix_*.npz") {
		z, err := zip.NewReader(bytes.NewReader(b), int64(len(b)))
		if err != nil {
			f.Fatal(err)
		}
		archives = append(archives, fstest.MapFS{})
		for _, member := range z.File {
			data, err := fs.ReadFile(z, member.Name)
			if err != nil {
				f.Fatal(err)
			}
			archives[k][member.Name] = &fstest.MapFile{Data: data}
			if member.Name != "shape.npy" { // a tall matrix is valid, and slow
				f.Add(uint(k), member.Name, data)
			}
		}
	}
	f.Fuzz(func(t *testing.T, k uint, name string, data []byte) {
		files := fstest.MapFS{name: {Data: data}}
		for other, file := range archives[k%uint(len(archives))] {
			if other != name || other == "shape.npy" {
				files[other] = file
			}
		}
		if x, err := readMembers(t.Context(), files); err == nil {
			if rows, cols := x.Dims(); rows != 4 || cols != 6 {
				t.Errorf("the shape became %d × %d", rows, cols)
			}
		}
	})
}
