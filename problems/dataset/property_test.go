package dataset

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

// way is one way to read the same bytes.
type way struct {
	stream         bool
	chunk, threads int
}

// ways returns a single chunk, and the given size as a file and as a stream.
func ways(chunk int) []way {
	return []way{{false, 1 << 20, 1}, {false, chunk, 3}, {true, chunk, 2}}
}

// read returns the table, or nil and the line at fault.
func (w way) read(content string) (*contents, int) {
	r := strings.NewReader(content)
	src, err := text.FromFile(r, 0, r.Size())
	if w.stream {
		src, err = text.FromStream(r)
	}
	if err != nil {
		return nil, 0
	}
	src.ChunkSize = min(w.chunk, len(content)+1)
	format := LIBSVM
	if found, _ := recogniseText(src, new(Options)); found == MatrixMarket {
		format = found
	}
	d, err := parseSparse(context.Background(), src, format, w.threads)
	if err != nil {
		return nil, locate("", err).Line
	} else if d.rows() == 0 {
		return nil, 0
	}
	return tabulate(d), 0
}

func checkAllWays(t *testing.T, content string, chunk int, want *contents, wantLine int) {
	t.Helper()
	for _, w := range ways(chunk) {
		if got, line := w.read(content); line != wantLine || !reflect.DeepEqual(got, want) {
			t.Fatalf("%.500q read as %+v:\ngot  %.500s, bad line %d\nwant %.500s, bad line %d",
				content, w, fmt.Sprint(got), line, fmt.Sprint(want), wantLine)
		}
	}
}

// writer makes random files, whose oddities each appear at the given rate.
type writer struct {
	*rand.Rand
	odd float64
}

func newWriter(seed int) writer {
	return writer{rand.New(rand.NewPCG(uint64(seed), 7)), []float64{0, 0.02, 0.3}[seed%3]}
}

func (w writer) pick(choices ...string) string { return choices[w.IntN(len(choices))] }

func (w writer) mostly(usual string, others ...string) string {
	if w.Float64() < w.odd {
		return w.pick(others...)
	}
	return usual
}

func (w writer) value(ones bool) string {
	v := strconv.FormatFloat(w.NormFloat64()*4, "efg"[w.IntN(3)], w.IntN(22)-1, 64)
	if ones {
		return w.mostly("1", "1.0", "+1", "1", "1", v)
	}
	return v
}

func (w writer) libsvm(rows int) string {
	var b strings.Builder
	ones, stride := w.IntN(2) == 0, []uint64{2, 1000, 1 << 27, 1 << 59}[w.IntN(4)]
	for range rows {
		var fields []string
		for j, n := w.Uint64N(stride), w.IntN(9); n > 0; j, n = j+1+w.Uint64N(stride), n-1 {
			fields = append(fields, fmt.Sprintf("%s%d:%s", w.mostly(" ", "\t", "  "), j, w.value(ones)))
		}
		if w.Float64() < w.odd {
			w.Shuffle(len(fields), reflect.Swapper(fields))
		}
		b.WriteString(w.mostly("", " ", "\n", "# 1:1\n") + w.value(false) + w.mostly("", " qid:3"))
		b.WriteString(strings.Join(fields, "") + w.mostly("", " ", "#a:b") + w.mostly("\n", "\r\n", "\r"))
	}
	return strings.TrimSuffix(b.String(), w.pick("", "\n"))
}

func (w writer) market(size int) string {
	layout, field := w.pick("coordinate", "coordinate", "array"), "real"
	symmetry := w.pick("general", "general", "general", "symmetric", "skew-symmetric", "hermitian")
	rows, cols, ones := size, size, w.IntN(2) == 0
	if symmetry == "general" {
		cols = 1 + w.IntN(2*size)
	}
	var lines []string
	sizes := fmt.Sprint(rows, cols)
	if layout == "array" {
		count := map[string]int{"general": rows * cols, "skew-symmetric": rows * (rows - 1) / 2}
		n, ok := count[symmetry]
		if !ok {
			n = rows * (rows + 1) / 2
		}
		for range n {
			lines = append(lines, w.mostly(w.value(ones), "0"))
		}
	} else {
		field = w.pick("real", "real", "pattern")
		at := make([][2]int, w.IntN(rows*cols+1))
		for k := range at {
			at[k] = [2]int{1 + w.IntN(rows), 1 + w.IntN(cols)}
		}
		if keys := w.IntN(4); keys > 0 { // by row, by row and column, or that without repeats
			slices.SortStableFunc(at, func(a, b [2]int) int { return cmp.Or(a[0]-b[0], (keys-1)*(a[1]-b[1])) })
			if keys == 3 {
				at = slices.Compact(at)
			}
		}
		for _, e := range at {
			line := fmt.Sprintf("%d%s%d", e[0], w.mostly(" ", "\t", "  "), e[1])
			if field == "real" {
				line += " " + w.value(ones)
			}
			lines = append(lines, line)
		}
		sizes += fmt.Sprint(" ", len(at))
	}
	var b strings.Builder
	fmt.Fprintf(&b, "%%%%MatrixMarket matrix %s %s %s", layout, field, symmetry)
	for _, line := range append([]string{sizes}, lines...) {
		b.WriteString(w.mostly("\n", "\r\n", "\r", " \n", "\n\n", "\n% note\n", "\n  ") + line)
	}
	return b.String() + w.pick("", "\n")
}

func TestLIBSVMAgreesWithReference(t *testing.T) {
	for seed := range 600 {
		w := newWriter(seed)
		content := w.libsvm(1 + w.IntN(25))
		want, _ := referenceLIBSVM(content)
		if want == nil {
			t.Fatalf("%q is not valid", content)
		}
		checkAllWays(t, content, 1+w.IntN(200), want, 0)

		damaged := []byte(content)
		for range 3 {
			damaged[w.IntN(len(damaged))] = "x:. -e1\n"[w.IntN(8)]
		}
		want, line := referenceLIBSVM(string(damaged))
		checkAllWays(t, string(damaged), 1+w.IntN(200), want, line)
	}
}

func TestMarketAgreesWithReference(t *testing.T) {
	for seed := range 600 {
		w := newWriter(seed)
		content := w.market(1 + w.IntN(9))
		checkAllWays(t, content, 1+w.IntN(100), referenceMarket(content), 0)

		// One entry too many is reported at its line, before the fault after it.
		lines := lineEnding.Split(strings.TrimSuffix(content, "\n"), -1)
		checkAllWays(t, strings.Join(append(lines, "", lines[len(lines)-1], "x"), "\n"), 1+w.IntN(100), nil, len(lines)+2)
	}
}

// Only files of this size are joined and sorted on several threads.
func TestLargeFilesAgreeWithReference(t *testing.T) {
	for seed := range 3 {
		content := newWriter(seed).libsvm(35_000)
		want, _ := referenceLIBSVM(content)
		checkAllWays(t, content, 10_000, want, 0)
	}
	const n, entries = 3000, 140_000
	w := newWriter(0)
	content := fmt.Appendf(nil, "%%%%MatrixMarket matrix coordinate real symmetric\n%d %d %d\n", n, n, entries)
	for range entries {
		content = fmt.Appendf(content, "%d %d %s\n", 1+w.IntN(n), 1+w.IntN(n), w.value(false))
	}
	checkAllWays(t, string(content), 10_000, referenceMarket(string(content)), 0)
}

// beyondReference matches what the reference does not model: other formats and
// encodings, Fortran's exponents and typographic characters.
var beyondReference = regexp.MustCompile(`[^\t\n\r -~]|[%D]|[\d.]d|^(BZh|PAR1)`)

func FuzzLIBSVM(f *testing.F) {
	for seed := range 12 {
		f.Add(newWriter(seed).libsvm(3), uint8(seed))
	}
	f.Fuzz(func(t *testing.T, content string, chunk uint8) {
		want, line := referenceLIBSVM(content)
		if beyondReference.MatchString(content) {
			want, line = ways(1)[0].read(content)
		}
		checkAllWays(t, content, 1+int(chunk), want, line)
	})
}

// manyRows matches a size line that is within the limits but slow to fuzz.
var manyRows = regexp.MustCompile(`(^|\s)\+?0*[1-9]\d{4,7}\s`)

func FuzzMatrixMarket(f *testing.F) {
	for seed := range 20 {
		f.Add(newWriter(seed).market(3), uint8(seed))
	}
	f.Add("%%MatrixMarket vector coordinate real general\n3 1\n2 5\n", uint8(2))
	f.Fuzz(func(t *testing.T, content string, chunk uint8) {
		if manyRows.MatchString(content) {
			t.Skip()
		}
		want, line := ways(1)[0].read(content)
		checkAllWays(t, content, 1+int(chunk), want, line)
	})
}
