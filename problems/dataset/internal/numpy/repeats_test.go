package numpy

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"
	"testing/fstest"
)

// member returns a .npy file of the given type that holds a list.
func member[T any](t *testing.T, descr string, values ...T) *fstest.MapFile {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%d,)}\n", descr, len(values))
	start := binary.LittleEndian.AppendUint16([]byte(Magic+"\x01\x00"), uint16(len(header)))
	data, err := binary.Append(append(start, header...), binary.LittleEndian, values)
	if err != nil {
		t.Fatal(err)
	}
	return &fstest.MapFile{Data: data}
}

func TestRepeatsAreAddedWithinTheirType(t *testing.T) {
	for _, c := range []struct {
		data     *fstest.MapFile
		want     float64
		overflow string
	}{
		{data: member(t, "|b1", true, false, true), want: 1},
		{data: member[int8](t, "|i1", 100, 100, -73), want: 127},
		{data: member[int8](t, "|i1", -100, -27, -1), want: -128},
		{data: member[uint8](t, "|u1", 200, 50, 5), want: 255},
		{data: member[float32](t, "<f4", 1, 0x1p-30, 0), want: 1},
		{data: member[float64](t, "<f8", 1, 0x1p-30, 0), want: 1 + 0x1p-30},
		{data: member[int8](t, "|i1", 100, 27, 1), overflow: "int8"},
		{data: member[int16](t, "<i2", math.MinInt16, 0, -1), overflow: "int16"},
		{data: member[uint8](t, "|u1", 200, 50, 6), overflow: "uint8"},
		{data: member[float32](t, "<f4", 3e38, 3e38, 0), overflow: "float32"},
		{data: member[float64](t, "<f8", 1e308, 1e308, 0), overflow: "float64"},
	} {
		x, err := readMembers(t.Context(), fstest.MapFS{
			"format.npy": member(t, "|S3", [3]byte{'c', 'o', 'o'}),
			"shape.npy":  member[int64](t, "<i8", 2, 3),
			"row.npy":    member[int32](t, "<i4", 1, 1, 1),
			"col.npy":    member[int32](t, "<i4", 2, 2, 2),
			"data.npy":   c.data,
		})
		switch {
		case c.overflow != "":
			want := "row 2, column 3: the sum of the repeated entries overflows " + c.overflow
			if !strings.Contains(fmt.Sprint(err), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		case err != nil:
			t.Errorf("got %v, want %v", err, c.want)
		case x.At(1, 2) != c.want:
			t.Errorf("got %v, want %v", x.At(1, 2), c.want)
		}
	}
}
