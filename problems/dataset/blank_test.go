package dataset

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"
)

// checkAsOneFile checks that files with the given rows below one header are read as the file of all those rows is.
func checkAsOneFile(t *testing.T, opts Options, header string, parts ...string) {
	t.Helper()
	want, err := Read(t.Context(), &opts, write(t, header+strings.Join(parts, "")))
	if err != nil {
		t.Fatal(err)
	}
	var paths []string
	for _, rows := range parts {
		paths = append(paths, write(t, header+rows))
	}
	got, err := Read(t.Context(), &opts, paths...)
	if err != nil {
		t.Errorf("%.60q: %v", parts, err)
		return
	}
	if describe(got) != describe(want) || fmt.Sprint(got.Columns) != fmt.Sprint(want.Columns) || got.Dropped != want.Dropped || got.Empty != nil {
		t.Errorf("%.60q: got %.300s %v, want %.300s %v", parts, describe(got), got.Columns, describe(want), want.Columns)
	}
	for size := 2; size <= 4; size++ {
		checkShared(t, size, opts, paths...)
	}
}

func TestBlankPartsTakeTheTypeOfTheOthers(t *testing.T) {
	const header, blank, full = "y,g,a,b\n", "1,,,5\n2,,NA,6\n", "3,p,7,8\n4,q,9,0\n"
	for _, opts := range []Options{{Target: "y", FillMissing: true}, {Target: "y", DropMissing: true}} {
		checkAsOneFile(t, opts, header, blank, full)
		checkAsOneFile(t, opts, header, full, blank, blank)
	}
	opts := &Options{Target: "y", DropMissing: true}
	if _, err := Read(t.Context(), opts, write(t, header+blank), write(t, header+blank)); err == nil || !strings.Contains(err.Error(), "all 4 rows") {
		t.Errorf("parts that are all dropped: %v", err)
	}
	parts, err := collect(Batches(t.Context(), opts, write(t, header+full), write(t, header+blank)))
	if err != nil || len(parts) != 2 || parts[1].Dropped != 2 {
		t.Errorf("%d batches, %v", len(parts), err)
	}
}

func TestFilledMeanIsCorrectlyRounded(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for name, value := range map[string]func(i int) float64{
		"equal":      func(int) float64 { return 19.99 },
		"huge":       func(int) float64 { return math.MaxFloat64 },
		"tiny":       func(int) float64 { return math.SmallestNonzeroFloat64 },
		"cancelling": func(i int) float64 { return []float64{1e300, random.Float64(), -1e300}[i%3] },
		"spread":     func(int) float64 { return random.NormFloat64() * math.Pow10(random.IntN(30)) },
	} {
		const rows = 177
		content, sum := "y,a\n1,\n", new(big.Rat)
		for i := range rows {
			v := value(i)
			content += fmt.Sprintln("1,", v)
			sum.Add(sum, new(big.Rat).SetFloat64(v))
		}
		want, _ := sum.Quo(sum, big.NewRat(rows, 1)).Float64()
		opts, path := Options{Target: "y", FillMissing: true}, write(t, content)
		if d, err := Read(t.Context(), &opts, path); err != nil {
			t.Errorf("%s: %v", name, err)
		} else if d.Columns[0].Mean != want || d.X.At(0, 0) != want {
			t.Errorf("%s: the mean is %v, want %v", name, d.Columns[0].Mean, want)
		}
		checkShared(t, 3, opts, path)
	}
}
