package main

import (
	"fmt"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/msbacon/msbacon-sparse/problems/dataset"
)

// allocatedBy returns all the bytes that do allocates, its garbage included.
func allocatedBy(do func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	do()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

// ladderModel returns a model of one feature a whose best class is a itself: class k scores ka − k²/2.
func ladderModel(classes int) string {
	var labels, intercept []string
	for k := range classes {
		labels = append(labels, strconv.Itoa(k))
		intercept = append(intercept, fmt.Sprint(-float64(k*k)/2))
	}
	return fmt.Sprintf(`{"format":"msbacon-sparse model","version":2,"loss":{"name":"multinomial"},"penalty":{"l1":0,"l2":0},
		"certificate":{"status":"converged","objective":0,"lower_bound":0,"gap":0},"index_base":1,"cols":1,
		"classes":[%s],"coef":[%[1]s],"intercept":[%s]}`, strings.Join(labels, ","), strings.Join(intercept, ","))
}

func TestManyClassesArePredictedInLittleMemory(t *testing.T) {
	const rows, classes = 20000, 1000
	var data strings.Builder
	for i := range rows {
		fmt.Fprintf(&data, "%d 1:%[1]d\n", i%classes)
	}
	enter(t, map[string]string{"m.json": ladderModel(classes), "d.svm": data.String(), "w.txt": strings.Repeat("1\n", rows)})
	var report string
	bytes := allocatedBy(func() { report, _ = invoke(t, exitOK, "predict m.json d.svm --weights w.txt -o p.txt --json") })
	if bytes > 8*rows*classes/3 || !strings.Contains(report, `"accuracy":1,`) {
		t.Errorf("%d MiB for %s", bytes>>20, report)
	}
	got := numbers(t, "p.txt")
	for i := range rows {
		if got[i] != float64(i%classes) {
			t.Fatalf("row %d has the class %v", i, got[i])
		}
	}
}

func TestCodesStayWithTheirRowsAmongManyClasses(t *testing.T) {
	const classes = 1000
	labels := make([]string, classes)
	for k := range labels {
		labels[k] = fmt.Sprintf(`"%d"`, 1<<60+int64(k)) // a float64 cannot tell neighbours apart
	}
	table := "a,y\n"
	for i := range 3 * classes {
		table += fmt.Sprintf("%d,%d\n", i%classes, 1<<60+int64(i%classes))
	}
	fields := `"target":"y","columns":[{"name":"a"}],"labels":[` + strings.Join(labels, ",") + `],"cols"`
	enter(t, map[string]string{"m.json": strings.Replace(ladderModel(classes), `"cols"`, fields, 1), "d.csv": table})
	near(t, "accuracy", metricsOf(t, "predict m.json d.csv").Metrics["accuracy"], 1, 0)
}

func TestPredictWritesAnArray(t *testing.T) {
	enter(t, map[string]string{"m.json": ladderModel(3), "d.svm": "0 1:2\n0 1:1\n", "t.csv": "a,y\n1,é\n2,é\n8,long\n9,long\n"})
	for _, flag := range []string{"", "--scores", "--proba"} {
		text, _ := invoke(t, exitOK, "predict m.json d.svm d.svm "+flag)
		invoke(t, exitOK, "predict m.json d.svm d.svm -o p.npy "+flag)
		array, err := dataset.Open("p.npy")
		must(t, err)
		rows, cols := array.X.Dims()
		var got []string
		for k := range rows * cols {
			got = append(got, strconv.FormatFloat(array.X.At(k/cols, k%cols), 'g', -1, 64))
		}
		if rows != 4 || !slices.Equal(got, strings.Fields(text)) {
			t.Errorf("%q: %d rows hold %v, want %s", flag, rows, got, text)
		}
	}
	invoke(t, exitOK, "fit t.csv --target y -o t.json")
	invoke(t, exitOK, "predict t.json t.csv -o p.npy")
	const first, last = "\xe9\x00\x00\x00" + "\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00", "l\x00\x00\x00o\x00\x00\x00n\x00\x00\x00g\x00\x00\x00"
	got := contents(t, "p.npy")
	if !strings.Contains(got, "'<U4', 'fortran_order': False, 'shape': (4,)") || !strings.HasSuffix(got, "\n"+first+first+last+last) {
		t.Errorf("the labels are %q", got)
	}
}

func TestOffsetByNumberIsTheModelsOwnColumn(t *testing.T) {
	const model = `{"format":"msbacon-sparse model","version":2,"loss":{"name":"squared"},"penalty":{"l1":0,"l2":0},"offset":%q,
		"certificate":{"status":"converged","objective":0,"lower_bound":0,"gap":0},"columns":[{"name":"x"}],"index_base":1,"cols":1,"intercept":[0],"coef":[1]}`
	enter(t, map[string]string{"number.json": fmt.Sprintf(model, "3"), "name.json": fmt.Sprintf(model, "o"), "d.csv": "x,id,o\n1,a,10\n2,b,20\n"})
	for _, name := range []string{"number.json", "name.json"} {
		for offset, want := range map[string]string{"3": "11\n22\n", "o": "11\n22\n", "3.0": "4\n5\n", "2": "3\n4\n", "1": "2\n3\n", "9": "10\n11\n", "0": "1\n2\n"} {
			if got, _ := invoke(t, exitOK, "predict "+name+" d.csv --offset "+offset); got != want {
				t.Errorf("%s with --offset %s: %q, want %q", name, offset, got, want)
			}
		}
	}
}
