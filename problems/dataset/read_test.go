package dataset

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func open(t *testing.T, content string) *Data {
	t.Helper()
	d, err := Open(write(t, content))
	if err != nil {
		t.Fatalf("%q: %v", content, err)
	}
	return d
}

func TestColumns(t *testing.T) {
	for _, c := range []struct {
		content    string
		cols, base int
		indices    []uint64
	}{
		{"1\n-1", 0, 1, nil},
		{"1 2:1\n-1 7:0", 7, 1, nil},
		{"1 7:1\n-1 0:1", 8, 0, nil},
		{"1 33554432:1", 1 << 25, 1, nil},
		{"1 33554433:1", 1, 1, []uint64{1<<25 + 1}},
		{"1 2147483646:1 0:1\n1 2147483647:1 2147483648:1", 4, 0, []uint64{0, 1<<31 - 2, 1<<31 - 1, 1 << 31}},
		{"1 9223372036854775808:1 5:2", 2, 1, []uint64{5, 1 << 63}},
	} {
		d := open(t, c.content)
		if _, cols := d.X.Dims(); cols != c.cols || d.IndexBase != c.base || !slices.Equal(d.Indices, c.indices) {
			t.Errorf("%q: %d columns from %d, indices %v", c.content, cols, d.IndexBase, d.Indices)
		}
	}
}

func TestEncodings(t *testing.T) {
	for _, clean := range []string{"1 1:0.5 # é\n-1 2:3\n", coordinate + "2 2 1\n2 1 0.5\n"} {
		want := tabulate(open(t, clean))
		saved := []string{strings.ReplaceAll(clean, " ", "\u00a0"), strings.ReplaceAll(clean, "\n", "\n\ufeff") + "\x1a"}
		for _, enc := range []encoding.Encoding{
			unicode.UTF8BOM,
			unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
			unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
			utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		} {
			content, err := enc.NewEncoder().String(clean)
			if err != nil {
				t.Fatal(err)
			}
			saved = append(saved, content)
		}
		for _, content := range saved {
			checkAllWays(t, content, 5, want, 0)
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	const banner = "%%MatrixMarket "
	for _, c := range [][2]string{
		{"", ": the file has no data"},
		{"\n# only a comment\n", ": the file has no data"},
		{"1 1:1\x00\x00", ": this is not text"},
		{"1 1:1\n\n1 1:x", `:3: index 1: value "x" is not a number`},
		{"1 1:nan", `:1: index 1: value "nan" is not finite`},
		{"1 1:1e999", `:1: index 1: value "1e999" is too large`},
		{"1 1:0,5", `:1: index 1: value "0,5" is not a number: use a decimal point`},
		{"1 1: 2:1", ":1: index 1: the value is missing"},
		{"inf 1:1", `:1: label "inf" is not finite`},
		{"1,2 1:1", `:1: label "1,2" is not a number: a LIBSVM line has one label`},
		{"1:1 2:1", `:1: the line starts with "1:1", not with a label`},
		{"1 1:1\n1 2 3", `:2: "2" is not of the form index:value`},
		{"1 5:1 2:1 5:2", ":1: index 5 is repeated"},
		{"1 -1:1", `:1: index "-1" is not a whole number`},
		{"1 9223372036854775809:1", `:1: index "9223372036854775809" is above the limit`},
		{"1 qid:a", `:1: qid "a"`},
		{"% a comment\n", ":1: expected a banner"},
		{banner + "matrix array real general by me\n", `:1: the banner goes on after its five words, with "by"`},
		{banner + "matrix array complex general\n", ":1: complex matrices are not supported"},
		{banner + "matrix sparse real general\n", `:1: format "sparse" is not one of`},
		{banner + "vector array real symmetric\n", ":1: a vector cannot be symmetric"},
		{banner + "matrix array pattern general\n", ":1: an array cannot be a pattern"},
		{banner + "matrix array real symmetric\n2 3\n", ":2: a matrix with symmetry must be square"},
		{banner + "matrix array real general\n2 1\n1 2\n", ":3: expected one number a line"},
		{banner + "matrix array real general\n2000000000 2000000000\n1\n", ":2: this line declares 4000000000000000000"},
		{coordinate, ":1: the file ends before"},
		{coordinate + "2 2\n", `:2: expected the size as "rows columns entries"`},
		{coordinate + "2 -2 0\n", `:2: "-2" is not a possible number of columns`},
		{coordinate + "0 0 0\n", ":2: the matrix is empty"},
		{coordinate + "3000000000 1 1\n", ":2: size 3000000000 × 1 is above the limit"},
		{coordinate + "2000000000 1 1\n1 1 1\n", ":2: size 2000000000 × 1 is too large for 1 entries"},
		{coordinate + "2 2 1000000000000\n1 1 1\n", ":2: this line declares 1000000000000 entries, but the file ends after 1"},
		{coordinate + "2 2 1\n0 1 1\n", `:3: row "0" is outside 1 to 2`},
		{coordinate + "2 2 1\n1 3 1\n", `:3: column "3" is outside 1 to 2`},
		{coordinate + "2 2 1\n1 1.5\n", `:3: column "1.5" is not a whole number`},
		{coordinate + "2 2 1\n1 1\n", ":3: the value is missing"},
		{coordinate + "2 2 1\n1 1 1 0\n", `:3: unexpected "0"`},
		{coordinate + "2 2 2\n1 2 1e308\n1 2 1e308\n", ": the sum of the entries in row 1, column 2"},
	} {
		path := write(t, c[0])
		_, err := Open(path)
		if _, ok := errors.AsType[*Error](err); !ok || !strings.HasPrefix(err.Error(), path+c[1]) {
			t.Errorf("%q: got %v, want %s", c[0], err, c[1])
		}
	}
}

func TestReadVector(t *testing.T) {
	for _, content := range []string{
		"# weights\r\n4\r\n\r\n0\r\n-1.5",
		"%%MatrixMarket matrix array real general\n3 1\n4\n0\n-1.5\n",
		"%%MatrixMarket matrix array real general\n1 3\n4\n0\n-1.5\n",
		"%%MatrixMarket vector array real general\n3\n4\n0\n-1.5\n",
		"%%MatrixMarket vector coordinate real general\n3 3\n3 -1.5\n1 3\n1 1\n",
		coordinate + "1 3 2\n1 1 4\n1 3 -1.5\n",
	} {
		if got, err := ReadVector(t.Context(), nil, write(t, content)); !slices.Equal(got, []float64{4, 0, -1.5}) {
			t.Errorf("%q: got %v, %v", content, got, err)
		}
	}
	for content, line := range map[string]int{"": 0, "1\n2 3\n": 2, "1\n\nnan\n": 3, coordinate + "2 2 0\n": 2} {
		_, err := ReadVector(t.Context(), nil, write(t, content))
		if e, ok := errors.AsType[*Error](err); !ok || e.Line != line {
			t.Errorf("%q: got %v, want an error in line %d", content, err, line)
		}
	}
}

func TestPaths(t *testing.T) {
	path := write(t, "1 1:1")
	for _, paths := range [][]string{nil, {path, "-", "-"}, {t.TempDir()}} {
		if _, err := Open(paths...); err == nil {
			t.Errorf("Open(%q) succeeds", paths)
		}
	}
	if _, err := Open(filepath.Join(t.TempDir(), "absent")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file gives %v", err)
	}
}

// pipeStdin makes standard input a pipe, and returns its other end.
func pipeStdin(t *testing.T) *os.File {
	t.Helper()
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	saved := os.Stdin
	os.Stdin = r
	t.Cleanup(func() { os.Stdin = saved; w.Close(); r.Close() })
	return w
}

func TestStandardInput(t *testing.T) {
	content, w := newWriter(1).libsvm(5000), pipeStdin(t)
	go func() { w.WriteString(content); w.Close() }()
	d, err := Open("-")
	if err != nil {
		t.Fatal(err)
	}
	if file, _ := d.Position(0); file != "standard input" || !reflect.DeepEqual(tabulate(d), tabulate(open(t, content))) {
		t.Errorf("%s differs from the same file", file)
	}
}

func TestCancelWhileWaitingOnPipe(t *testing.T) {
	w := pipeStdin(t)
	ctx, cancel := context.WithCancel(t.Context())
	// This is more than a pipe holds, so reading has begun when it returns.
	go func() { w.WriteString(strings.Repeat("1 1:1\n", 200_000)); cancel() }()
	if _, err := Read(ctx, nil, "-"); err != context.Canceled {
		t.Errorf("got %v, want %v", err, context.Canceled)
	}
}
