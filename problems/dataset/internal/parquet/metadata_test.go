package parquet

import (
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	flatbuffers "github.com/google/flatbuffers/go"
	pq "github.com/parquet-go/parquet-go"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
)

type waiting struct {
	Wait int64   `parquet:"wait"`
	Y    float32 `parquet:"y"`
}

// durationMessage returns Arrow's message for a schema in which the column wait is a duration.
func durationMessage(unit int16) []byte {
	b := flatbuffers.NewBuilder(0)
	name := b.CreateString("wait")
	b.StartObject(1)
	b.PrependInt16Slot(0, unit, 1)
	duration := b.EndObject()
	b.StartObject(4)
	b.PrependUOffsetTSlot(0, name, 0)
	b.PrependByteSlot(2, 18, 0)
	b.PrependUOffsetTSlot(3, duration, 0)
	fields := b.CreateVectorOfTables([]flatbuffers.UOffsetT{b.EndObject()})
	b.StartObject(2)
	b.PrependUOffsetTSlot(1, fields, 0)
	schema := b.EndObject()
	b.StartObject(3)
	b.PrependByteSlot(1, 1, 0)
	b.PrependUOffsetTSlot(2, schema, 0)
	b.FinishSizePrefixed(b.EndObject())
	return append(binary.LittleEndian.AppendUint32(nil, math.MaxUint32), b.FinishedBytes()...)
}

func withArrow(message []byte) pq.WriterOption {
	return pq.KeyValueMetadata("ARROW:schema", base64.StdEncoding.EncodeToString(message))
}

func TestDurationsAreDays(t *testing.T) {
	for unit, halfDay := range []int64{43200, 43200e3, 43200e6, 43200e9} {
		message := durationMessage(int16(unit))
		for _, framed := range [][]byte{message, message[4:]} {
			got, err := read(t, write(t, []waiting{{Wait: -3 * halfDay}}, withArrow(framed)), table.Options{Target: "y"})
			if err != nil || got.X.At(0, 0) != -1.5 || got.Columns[0].Unit != "days" || got.Columns[0].Dates != "" {
				t.Errorf("unit %d: got %v, %v; want −1.5 days", unit, got, err)
			}
		}
	}
}

func TestCorruptArrowSchemaRefusesOnlyItsIntegers(t *testing.T) {
	for _, message := range [][]byte{{1}, durationMessage(0)[:40], durationMessage(4), durationMessage(-1)} {
		b := write(t, []waiting{{Wait: 1}}, withArrow(message))
		if _, err := read(t, b, table.Options{Target: "y"}); !strings.Contains(fmt.Sprint(err), `"wait" has the type INT64 with a corrupt`) {
			t.Errorf("%x: got %v", message, err)
		}
		if _, err := read(t, b, table.Options{Target: "y", Drop: []string{"wait"}}); err != nil {
			t.Errorf("%x, without the integers: %v", message, err)
		}
	}
}

func TestRangeIndex(t *testing.T) {
	for _, c := range []struct {
		start, stop, step int64
		want              []float64 // nil if the range does not have three labels
	}{
		{1990, 1993, 1, []float64{1990, 1991, 1992}},
		{5, 0, -2, []float64{5, 3, 1}},
		{math.MinInt64, 1 << 62, 1 << 62, []float64{-1 << 63, -1 << 62, 0}},
		{0, 4, 1, nil},
		{0, 4, 2, nil},
		{3, 0, 1, nil},
	} {
		metadata := fmt.Sprintf(`{"index_columns": [{"kind": "range", "name": "t", "start": %d, "stop": %d, "step": %d}]}`, c.start, c.stop, c.step)
		b := write(t, make([]waiting, 3), pq.KeyValueMetadata("pandas", metadata), pq.MaxRowsPerRowGroup(2))
		got, err := read(t, b, table.Options{Target: "y"})
		switch {
		case err != nil:
			t.Errorf("%s: %v", metadata, err)
		case c.want == nil:
			if len(got.Columns) != 1 || len(got.Warnings) != 1 {
				t.Errorf("%s: got the columns %v and the warnings %q", metadata, got.Columns, got.Warnings)
			}
		case len(got.Columns) != 2 || !slices.Equal(mat.Col(nil, 1, got.X), c.want):
			t.Errorf("%s: got %v, want %v", metadata, mat.Formatted(got.X), c.want)
		}
	}
}

func TestFloat32CategoriesHaveTheirShortNames(t *testing.T) {
	b := write(t, []waiting{{Y: 0.1}, {Y: 2}, {Y: 1e-3}})
	got, err := read(t, b, table.Options{Target: "wait", Categorical: []string{"y"}})
	if err != nil {
		t.Fatal(err)
	}
	if names := got.Columns[0].Categories; !slices.Equal(names, []string{"0.001", "0.1", "2"}) {
		t.Errorf("got %q", names)
	}
}
