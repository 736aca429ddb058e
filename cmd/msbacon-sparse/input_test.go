package main

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/schema/summary"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
)

func TestLabelsComeBackAsTheyWereWritten(t *testing.T) {
	for _, labels := range [][3]string{{"01", "007", "30"}, {"7", "07", "007"}, {"1790000000000000001", "1790000000000000002", "1790000000000000003"}} {
		t.Run(labels[0], func(t *testing.T) { checkLabelsComeBack(t, labels) })
	}
}

func checkLabelsComeBack(t *testing.T, labels [3]string) {
	table, list := "a,b,y\n", ""
	for i, features := range []string{"9,0", "0,9", "-9,-9", "8,1", "1,8", "-8,-8"} {
		table += features + "," + labels[i%3] + "\n"
		list += labels[i%3] + "\n"
	}
	enter(t, map[string]string{"t.csv": table, "y.txt": list})
	for _, targets := range []string{"--target y", "--labels y.txt"} {
		fit := "fit t.csv --columns a,b -o m.json " + targets
		if code, _, stderr := inGoroutines(t, 3, fit); code != 0 {
			t.Fatalf("%s: %s", fit, stderr)
		}
		if got, _ := invoke(t, 0, "predict m.json t.csv"); got != list {
			t.Errorf("%s on 3 processes: predicted %q, want %q", fit, got, list)
		}
		if report, _ := invoke(t, 0, fit+" --json"); !strings.Contains(report, `"`+labels[1]+`"`) {
			t.Errorf("%s: the report lacks the label %s:\n%s", fit, labels[1], report)
		}
		near(t, "accuracy", metricsOf(t, "predict m.json t.csv "+targets).Metrics["accuracy"], 1, 0)
	}
}

func TestPaddedTargetsOfARegressionAreNumbers(t *testing.T) {
	enter(t, map[string]string{"t.csv": "a,y\n1,03\n2,05\n5,11\n", "y.txt": "03\n05\n11\n"})
	for _, targets := range []string{"--target y", "--labels y.txt"} {
		invoke(t, 0, "fit t.csv --columns a --loss squared -o m.json "+targets)
		near(t, "slope", loadModel(t, "m.json").Coef[0], 2, 1e-6)
		if got := metricsOf(t, "predict m.json t.csv "+targets).Metrics; len(got) == 0 || got["max_error"] > 1e-5 {
			t.Errorf("%s: the metrics are %v", targets, got)
		}
	}
}

func TestLabelsThatDifferInCaseAreNamed(t *testing.T) {
	enter(t, map[string]string{"t.csv": "a,y\n1,no\n2,no\n3,yes\n4,yes\n5,Yes\n"})
	if _, stderr := invoke(t, 0, "fit t.csv --target y"); !strings.Contains(stderr, `"Yes" and "yes"`) {
		t.Errorf("the warnings are %q", stderr)
	}
}

func TestEmptyRowStaysInStepWithAFileOfOffsets(t *testing.T) {
	enter(t, map[string]string{"t.csv": "a,b,y\n1,,1\n,2,2\n3,5,4\n2,1,7\n", "empty.csv": "a,b\n1,2\n,\n3,4\n", "named.csv": "a,b\n1,2\nNA,NA\n3,4\n", "o.txt": "10\n20\n30\n"})
	invoke(t, 0, "fit t.csv --target y --loss squared --l2 1 --fill-missing -o m.json")
	got, _ := invoke(t, 0, "predict m.json empty.csv --offset o.txt")
	if want, _ := invoke(t, 0, "predict m.json named.csv --offset o.txt"); got != want || strings.Count(got, "\n") != 3 {
		t.Errorf("predicted %q, want %q", got, want)
	}
}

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
