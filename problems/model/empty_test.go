package model

import (
	"bytes"
	"slices"
	"strings"
	"testing"
)

func TestEmptyColumnsTakeNoRoomInAFile(t *testing.T) {
	const width = 100000
	narrow := &Model{Loss: Loss{Name: "squared"}, IndexBase: 1, Width: width, Indices: []uint64{2, width}, Coef: []float64{3, 5}, Intercept: []float64{1}}
	var file bytes.Buffer
	if err := narrow.Write(&file); err != nil || file.Len() > 1000 {
		t.Fatalf("%d bytes, %v", file.Len(), err)
	}
	whole, err := Read(bytes.NewReader(file.Bytes()))
	if err != nil {
		t.Fatal(err)
	}
	want := make([]float64, width)
	want[1], want[width-1] = 3, 5
	if !slices.Equal(whole.Coef, want) || whole.Indices != nil {
		t.Errorf("Read gives %d coefficients and the indices %v", len(whole.Coef), whole.Indices)
	}
	compact, err := ReadCompact(bytes.NewReader(file.Bytes()))
	if err != nil || len(compact.Coef) != 2 {
		t.Fatalf("ReadCompact gives %+v, %v", compact, err)
	}
	for _, m := range []*Model{whole, compact} {
		z := []float64{0}
		unseen, err := m.Score(z, []uint64{0, 1, 2, 7, width, width + 1}, nil)
		if z[0] != 9 || unseen != 2 || err != nil {
			t.Errorf("width %d: the score %v with %d unseen, %v", m.Width, z, unseen, err)
		}
	}
	if _, err := Read(strings.NewReader(strings.Replace(file.String(), `"width": 100000`, `"width": 99999`, 1))); err == nil {
		t.Error("an index outside the width passed")
	}
}
