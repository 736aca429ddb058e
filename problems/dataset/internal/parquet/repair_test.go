package parquet

import (
	"math"
	"slices"
	"testing"
	"time"

	pq "github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/delta"

	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
)

// unwrappedDeltas writes INT32 as DuckDB does: with deltas that do not wrap around, and so may need 33 bits.
type unwrappedDeltas struct{ delta.BinaryPackedEncoding }

func (e *unwrappedDeltas) EncodeInt32(dst []byte, src []int32) ([]byte, error) {
	wide := make([]int64, len(src))
	for i, v := range src {
		wide[i] = int64(v)
	}
	return e.EncodeInt64(dst, wide)
}

func TestDeltasOf33Bits(t *testing.T) {
	type row struct {
		Y int32 `parquet:"y"`
		A int32 `parquet:"a"`
	}
	var rows []row
	var want []float64
	for i := range int32(500) {
		v := []int32{math.MinInt32 + i, math.MaxInt32 - 7*i}[i%2]
		rows, want = append(rows, row{v, i}), append(want, float64(v))
	}
	b := write(t, rows, pq.DefaultEncodingFor(pq.Int32, new(unwrappedDeltas)))
	if got, err := read(t, b, table.Options{Target: "y"}); err != nil || !slices.Equal(got.Y, want) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestDatesIdentifiersAndIndexLevels(t *testing.T) {
	type row struct {
		Y     float64   `parquet:"y"`
		Day   int32     `parquet:"day,date"`
		At    time.Time `parquet:"at,timestamp(millisecond)"`
		ID    int64     `parquet:"id,decimal(0:18)"`
		Level int64     `parquet:"__index_level_1__"`
	}
	b := write(t, []row{{1, -3, time.Unix(129600, 0), 1e17 + 1, 7}, {2, 19000, time.Unix(-21600, 0), 1e17 + 2, 8}})
	got, err := read(t, b, table.Options{Target: "y", Dates: []string{"day", "at"}, Categorical: []string{"id"}})
	if err != nil {
		t.Fatal(err)
	}
	if len(got.Columns) != 3 || !slices.Equal(got.Columns[2].Categories, []string{"100000000000000001", "100000000000000002"}) {
		t.Errorf("the columns are %v", got.Columns)
	}
	if days := []float64{got.X.At(0, 0), got.X.At(1, 0), got.X.At(0, 1), got.X.At(1, 1)}; !slices.Equal(days, []float64{-3, 19000, 1.5, -0.25}) {
		t.Errorf("the days are %v", days)
	}
}
