package workload

import (
	"math"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func generate(t *testing.T, kind string, entries int, seed uint64) Data {
	t.Helper()
	data, err := Generate(kind, entries, seed)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func same(a, b Data) bool {
	offsets, indices, values := a.A.Raw()
	otherOffsets, otherIndices, otherValues := b.A.Raw()
	return slices.Equal(offsets, otherOffsets) && slices.Equal(indices, otherIndices) &&
		slices.Equal(values, otherValues) && slices.Equal(a.Y, b.Y)
}

func TestKindsKeepSizeAndSeedAndSurviveAFile(t *testing.T) {
	for _, kind := range []string{"text", "topics", "clicks", "images", "table", "scatter", "surface", "graph"} {
		for _, entries := range []int{MinEntries, 50000} {
			data := generate(t, kind, entries, 1)
			if got := data.A.NNZ(); math.Abs(float64(got-entries)) > 0.15*float64(entries) {
				t.Errorf("%s: %d entries, want about %d", kind, got, entries)
			}
			if !same(data, generate(t, kind, entries, 1)) || same(data, generate(t, kind, entries, 2)) {
				t.Errorf("%s: the seed does not decide the problem", kind)
			}
			path := filepath.Join(t.TempDir(), "data.svm")
			if err := data.Save(t.Context(), path); err != nil {
				t.Fatal(err)
			}
			if back, err := Load(t.Context(), path, ""); err != nil || !same(data, back) {
				t.Errorf("%s: the file does not read back as written: %v", kind, err)
			}
		}
	}
}

func TestRowsHaveTheShapeOfTheirKind(t *testing.T) {
	for kind, holds := range map[string]func(row []float64) bool{
		"text":    func(row []float64) bool { return math.Abs(floats.Norm(row, 2)-1) < 1e-5 },
		"clicks":  func(row []float64) bool { return len(row) == clickFields && floats.Sum(row) == clickFields },
		"surface": func(row []float64) bool { return math.Abs(floats.Sum(row)-1) < 1e-14 },
		"graph":   func(row []float64) bool { return len(row) == 1 || len(row) == 2 && row[0] == -row[1] },
	} {
		data := generate(t, kind, 20000, 3)
		rows := make([][]float64, len(data.Y))
		data.A.DoNonZero(func(i, _ int, v float64) { rows[i] = append(rows[i], v) })
		if i := slices.IndexFunc(rows, func(row []float64) bool { return !holds(row) }); i >= 0 {
			t.Errorf("%s: row %d is %v", kind, i, rows[i])
		}
	}
}
