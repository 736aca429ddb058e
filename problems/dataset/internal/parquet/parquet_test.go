package parquet

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	pq "github.com/parquet-go/parquet-go"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
)

type record struct {
	Y     float64  `parquet:"y"`
	Flag  bool     `parquet:"flag"`
	Small int32    `parquet:"small,delta"`
	Large uint64   `parquet:"large"`
	Ratio *float32 `parquet:"ratio,optional"`
	Cents int64    `parquet:"cents,decimal(2:12)"`
	Wide  [9]byte  `parquet:"wide,decimal(1:20)"`
	City  string   `parquet:"city,dict"`
}

// records returns n records, and the matrix that they stand for.
func records(n int) ([]record, *mat.Dense) {
	rows, x := make([]record, n), mat.NewDense(n, 8, nil)
	for i := range rows {
		f := float64(i)
		rows[i] = record{f, i%2 == 1, int32(-i), 1 << 63, new(float32(i) / 4), int64(-i), [9]byte(bytes.Repeat([]byte{0xff}, 9)), []string{"Oslo", "Lima"}[i%2]}
		x.SetRow(i, []float64{float64(i % 2), -f, 1 << 63, f / 4, -f / 100, -0.1, float64(i % 2), float64(1 - i%2)})
	}
	return rows, x
}

func write[T any](t testing.TB, rows []T, options ...pq.WriterOption) []byte {
	var b bytes.Buffer
	if err := pq.Write(&b, rows, options...); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

func read(t testing.TB, b []byte, opts table.Options) (*Table, error) {
	return Read(t.Context(), bytes.NewReader(b), int64(len(b)), opts)
}

func TestTypesCodecsAndPages(t *testing.T) {
	rows, want := records(700)
	for k, codec := range []pq.WriterOption{
		pq.Compression(&pq.Uncompressed), pq.Compression(&pq.Snappy), pq.Compression(&pq.Gzip),
		pq.Compression(&pq.Zstd), pq.Compression(&pq.Lz4Raw), pq.Compression(&pq.Brotli),
	} {
		b := write(t, rows, codec, pq.DataPageVersion(1+k%2), pq.MaxRowsPerRowGroup(300), pq.PageBufferSize(512))
		got, err := read(t, b, table.Options{Target: "y"})
		if err != nil {
			t.Fatalf("codec %d: %v", k, err)
		}
		if !mat.Equal(got.X, want) || got.Y[699] != 699 || !slices.Equal(got.Columns[6].Categories, []string{"Lima", "Oslo"}) {
			t.Errorf("codec %d: wrong table with the columns %v", k, got.Columns)
		}
	}
}

func TestNull(t *testing.T) {
	rows, _ := records(5)
	rows[3].Ratio = nil
	b := write(t, rows, pq.MaxRowsPerRowGroup(2))
	_, err := read(t, b, table.Options{Target: "y"})
	if text := fmt.Sprint(err); !strings.Contains(text, "row 4") || !strings.Contains(text, "ratio") {
		t.Errorf("got %v", err)
	}
	got, err := read(t, b, table.Options{Target: "y", DropMissing: true})
	if err != nil || !slices.Equal(got.Y, []float64{0, 1, 2, 4}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestUnsupportedUnlessDropped(t *testing.T) {
	b := write(t, []struct {
		When  time.Time
		Tags  []int32
		Point struct{ U, V float64 }
		X, Y  float64
		Index int64 `parquet:"__index_level_0__"`
	}{{When: time.Unix(1, 0), Tags: []int32{1, 2}, X: 3, Y: 4}})
	opts := table.Options{Target: "Y"}
	for _, name := range []string{"When", "Tags", "Point"} {
		if _, err := read(t, b, opts); err == nil || !strings.Contains(err.Error(), name+`" has the type`) {
			t.Errorf("%s: got %v", name, err)
		}
		opts.Drop = append(opts.Drop, name)
	}
	if got, err := read(t, b, opts); err != nil || !mat.Equal(got.X, mat.NewDense(1, 1, []float64{3})) || got.Y[0] != 4 {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestEveryTruncation(t *testing.T) {
	rows, _ := records(3)
	b := write(t, rows)
	for n := range b {
		if _, err := read(t, b[:n], table.Options{Target: "y"}); err == nil || !strings.Contains(err.Error(), "truncated") {
			t.Fatalf("cut to %d bytes: %v", n, err)
		}
	}
}

func FuzzRead(f *testing.F) {
	rows, _ := records(3)
	f.Add(write(f, rows))
	f.Add(write(f, rows, pq.Compression(&pq.Snappy), pq.DataPageVersion(1)))
	f.Fuzz(func(t *testing.T, b []byte) {
		if got, err := read(t, b, table.Options{Target: "1"}); err == nil {
			if n, _ := got.X.Dims(); n != len(got.Y) {
				t.Errorf("%d rows and %d targets", n, len(got.Y))
			}
		}
	})
}
