package main

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/schema/summary"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
)

// wideCols is enough columns for the empty ones to be left out.
const wideCols = 70000

// wideFiles has a diagonal matrix in the columns 2, 65 and wideCols, so that least squares gives x = 2, 3, 4 there.
var wideFiles = map[string]string{
	"w.svm": fmt.Sprintf("2 2:1\n6 65:2\n16 %d:4\n", wideCols),
	"w.mtx": fmt.Sprintf("%%%%MatrixMarket matrix coordinate real general\n3 %d 3\n1 2 1\n2 65 2\n3 %[1]d 4\n", wideCols),
	"b.txt": "2\n6\n16\n",
}

func checkWideSolution(t *testing.T, what string, x []float64) {
	t.Helper()
	if len(x) != wideCols || summary.Nonzeros(x) != 3 {
		t.Fatalf("%s: %d coefficients, of which %d are not 0", what, len(x), summary.Nonzeros(x))
	}
	for col, want := range map[int]float64{1: 2, 64: 3, wideCols - 1: 4} {
		near(t, what, x[col], want, 1e-6)
	}
}

func TestEmptyColumnsKeepTheirPlaces(t *testing.T) {
	enter(t, wideFiles)
	for _, data := range []string{"w.svm", "w.mtx --labels b.txt"} {
		fit := "fit " + data + " --loss squared --no-intercept "
		for _, name := range []string{"x.txt", "x.npy", "x.mtx"} {
			if r := reportOf(t, exitOK, fit+"-o m.json --coef "+name); r.Cols != wideCols {
				t.Errorf("%s: %d columns", data, r.Cols)
			}
			x, err := dataset.ReadVector(t.Context(), nil, name)
			must(t, err)
			checkWideSolution(t, name, x)
		}
		checkWideSolution(t, "model", loadModel(t, "m.json").Coef)
		invoke(t, exitOK, fit+"-o m.txt --model-format liblinear --report r.html --checkpoint c.json")
		checkWideSolution(t, "LIBLINEAR", loadModel(t, "m.txt").Coef)
		checkWideSolution(t, "checkpoint", loadModel(t, "c.json").Coef)
		if !strings.Contains(contents(t, "r.html"), fmt.Sprint(">", wideCols, "<")) {
			t.Errorf("%s: the page does not name the last column", data)
		}
		for _, rows := range []string{"w.svm", "w.mtx"} {
			invoke(t, exitOK, "predict m.json "+rows+" -o p.txt")
			for i, got := range numbers(t, "p.txt") {
				near(t, "prediction", got, numbers(t, "b.txt")[i], 1e-5)
			}
		}
		if _, stderr := invoke(t, exitOK, fit+"--start m.json --max-iter 1"); stderr != "" {
			t.Errorf("%s: from its own model: %s", data, stderr)
		}
		invoke(t, exitOK, fit+"--lower 0,7=5 --coef x.txt")
		if x := numbers(t, "x.txt"); len(x) != wideCols || x[6] != 5 {
			t.Errorf("%s: a bound on an empty column gave %v", data, x[6])
		}
	}
	invoke(t, exitOK, "solve w.mtx b.txt -o x.txt")
	checkWideSolution(t, "solve", numbers(t, "x.txt"))
	if code, _, stderr := inGoroutines(t, 4, "solve w.mtx b.txt -o ranks.txt"); code != exitOK {
		t.Fatalf("on 4 ranks: %s", stderr)
	}
	checkWideSolution(t, "on 4 ranks", numbers(t, "ranks.txt"))
}

func TestPathOfEmptyColumns(t *testing.T) {
	enter(t, wideFiles)
	invoke(t, exitOK, "path w.svm --loss squared --no-intercept --l1 1 --penalties 8,1 --tol 1e-12 --coef x.txt")
	lines := strings.Split(contents(t, "x.txt"), "\n")
	for col, want := range map[int][2]float64{0: {0, 0}, 1: {0, 1}, 64: {1, 2.75}, wideCols - 1: {3.5, 63.0 / 16}} {
		var strong, weak float64 // soft thresholding gives (ab − l1)/a²
		_, err := fmt.Sscan(lines[col], &strong, &weak)
		must(t, err)
		near(t, "the strong fit", strong, want[0], 1e-5)
		near(t, "the weak fit", weak, want[1], 1e-5)
	}
}

func TestEmptyColumnsTakeNoMemory(t *testing.T) {
	enter(t, nil)
	var rows strings.Builder
	for i := range 40 {
		fmt.Fprintf(&rows, "%d %d:1\n", i%20, (i+1)*800000)
	}
	must(t, os.WriteFile("w.svm", []byte(rows.String()), 0o666))
	if got := allocatedBy(func() { invoke(t, exitOK, "fit w.svm --loss multinomial -o m.json") }); got > 64<<20 {
		t.Errorf("40 entries took %d MiB", got>>20)
	}
	if size := len(contents(t, "m.json")); size > 40*20*30 {
		t.Errorf("the model has %d bytes", size)
	}
	if got := allocatedBy(func() { invoke(t, exitOK, "predict m.json w.svm") }); got > 64<<20 {
		t.Errorf("predicting took %d MiB", got>>20)
	}
	if got, _ := invoke(t, exitOK, "info m.json --json"); !strings.Contains(got, `"cols":32000000,`) {
		t.Errorf("info gives %s", got)
	}
}

func TestKeptCoefficients(t *testing.T) {
	coef := []float64{0, -5, 1, 0, 0, 0, 3, 0, -2, 0}
	for most, want := range map[int]string{
		10: "[0 -5 1 0 0 0 3 0 -2 0]",
		2:  "[NaN -5 NaN NaN NaN NaN 3 NaN NaN NaN]",
	} {
		kept := keepCoefficients(slices.Clone(coef), most)
		var got []float64
		for k := range coef {
			got = append(got, kept.at(k))
		}
		if fmt.Sprint(got) != want || len(kept.values) > min(most, 4) {
			t.Errorf("at most %d: %v from %d values", most, got, len(kept.values))
		}
	}
}
