package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

const (
	tableModel = "testdata/model-v1-table.json"
	fitMembers = "fit testdata/members.csv --target left --drop id"
	smallArray = "%%MatrixMarket matrix array real general\n4 2\n1\n0\n2\n1\n0\n1\n1\n3\n"
)

type judged struct {
	Rows       int
	Features   int `json:"unseen_features"`
	Categories int `json:"unseen_categories"`
	Metrics    map[string]float64
}

func metricsOf(t *testing.T, line string) (r judged) {
	t.Helper()
	stdout, _ := invoke(t, exitOK, line+" --json")
	must(t, json.Unmarshal([]byte(stdout), &r))
	return r
}

func (r judged) check(t *testing.T, want map[string]float64) {
	t.Helper()
	for name, v := range want {
		if got, ok := r.Metrics[name]; !ok || math.Abs(got-v) > 1e-12 {
			t.Errorf("%s: got %v, want %v", name, r.Metrics, v)
		}
	}
}

func TestPredictMatchesColumnsByName(t *testing.T) {
	enter(t, map[string]string{
		"new.csv":   "left,months,note,plan\nyes,4,a,basic\nno,4,b,plus\nno,4,c,basic\nno,20,d,gold\n",
		"blank.csv": "left,months,plan\n,4,basic\n,4,plus\n",
		"bare.csv":  "months,plan\n4,basic\n4,plus\n",
	})
	for line, want := range map[string]string{
		"new.csv":               "yes\nno\nyes\nno\n",
		"new.csv --scores":      "1\n-1\n1\n-2\n",
		"blank.csv --no-target": "yes\nno\n",
		"bare.csv bare.csv":     "yes\nno\nyes\nno\n",
	} {
		if got, _ := invoke(t, exitOK, "predict "+tableModel+" "+line); got != want {
			t.Errorf("%s: got %q, want %q", line, got, want)
		}
	}
	r := metricsOf(t, "predict "+tableModel+" new.csv --proba -o p.txt")
	loss := func(z float64) float64 { return math.Log(1 + math.Exp(z)) }
	r.check(t, map[string]float64{"accuracy": 0.75, "auc": 2.5 / 3, "log_loss": (2*loss(-1) + loss(1) + loss(-2)) / 4})
	near(t, "probability", numbers(t, "p.txt")[0], 1/(1+math.Exp(-1)), 1e-15)
	if r.Rows != 4 || r.Categories != 1 {
		t.Errorf("got %+v", r)
	}
}

func TestMetricsOfEachLoss(t *testing.T) {
	enter(t, map[string]string{"d.svm": "0 1:1\n2 1:-1 5:1\n"})
	e := math.E
	for _, c := range []struct {
		m    model.Model
		want map[string]float64
	}{
		{model.Model{Loss: model.Loss{Name: "squared"}}, map[string]float64{"mean_absolute_error": 2, "root_mean_squared_error": math.Sqrt(5), "max_error": 3}},
		{model.Model{Loss: model.Loss{Name: "huber", Delta: 2}}, map[string]float64{"huber_loss": (0.5 + 4) / 2}},
		{model.Model{Loss: model.Loss{Name: "quantile", Tau: 0.9}}, map[string]float64{"pinball_loss": (0.1 + 2.7) / 2}},
		{model.Model{Loss: model.Loss{Name: "poisson"}}, map[string]float64{"poisson_deviance": e + 2*math.Log(2*e) - 2 + 1/e}},
		{
			model.Model{Loss: model.Loss{Name: "multinomial"}, Classes: []float64{0, 1, 2}, Coef: []float64{1, 0, -1}},
			map[string]float64{"accuracy": 1, "log_loss": math.Log(e+1+1/e) - 1},
		},
	} {
		if c.m.Coef == nil {
			c.m.Coef = []float64{1}
		}
		c.m.IndexBase, c.m.Intercept = 1, make([]float64, len(c.m.Coef))
		var text strings.Builder
		must(t, c.m.Write(&text))
		must(t, os.WriteFile("m.json", []byte(text.String()), 0o666))
		r := metricsOf(t, "predict m.json d.svm")
		r.check(t, c.want)
		if r.Features != 1 {
			t.Errorf("%d unseen features, want 1", r.Features)
		}
	}
}

func TestPredictAddsTheOffset(t *testing.T) {
	enter(t, map[string]string{"d.csv": "plan,base,months\nbasic,10,4\nplus,20,4\n"})
	must(t, os.WriteFile("m.json", []byte(strings.Replace(contents(t, tableModel), `"target"`, `"offset": "base", "target"`, 1)), 0o666))
	if got, _ := invoke(t, exitOK, "predict m.json d.csv --scores"); got != "11\n19\n" {
		t.Errorf("got %q", got)
	}
}

// The objective is the sum of the log losses and the penalty, so fit and predict check each other.
func TestPredictReproducesTheObjective(t *testing.T) {
	enter(t, nil)
	fit := reportOf(t, exitOK, fitMembers+" --l2 0 --categorical months -o m.json")
	r := metricsOf(t, "predict m.json testdata/members.csv")
	near(t, "log loss", r.Metrics["log_loss"]*float64(r.Rows), fit.Objective, 1e-9)
}

func TestMatrixColumnsGoByPosition(t *testing.T) {
	enter(t, map[string]string{"a.mtx": smallArray, "y.txt": "1\n-1\n1\n-1\n", "zero.svm": "1 0:1\n-1 1:1\n1 0:2 1:1\n-1 0:1 1:3\n"})
	near(t, "objective", reportOf(t, exitOK, "fit a.mtx --labels y.txt").Objective, reportOf(t, exitOK, "fit zero.svm -o m.json").Objective, 1e-9)
	want, _ := invoke(t, exitOK, "predict m.json zero.svm --scores")
	if got, report := invoke(t, exitOK, "predict m.json a.mtx --scores --labels y.txt"); got != want || !strings.Contains(report, "accuracy") {
		t.Errorf("got %q and %q, want %q", got, report, want)
	}
}

func TestModelsAndTablesRefused(t *testing.T) {
	enter(t, map[string]string{"bad.svm": "1 1:1\n1 1:x\n", "bad.json": "{\n\"format\": 3}", "short.csv": "plan,left\nplus,no\n", "y.txt": "1\n"})
	for line, want := range map[string]string{
		"predict testdata/model-v1.json bad.svm -o out":                    "bad.svm:2: ",
		"predict bad.json bad.svm -o out":                                  "bad.json:2: ",
		"predict bad.svm bad.json -o out":                                  "bad.svm: not a saved model",
		"predict bad.json bad.svm -o bad.svm":                              "would overwrite an input",
		"predict " + tableModel + " short.csv -o out":                      "months",
		"predict testdata/model-v1.json testdata/members.csv -o out":       "no column names",
		"predict testdata/model-v1.json testdata/sales.svm --labels y.txt": "y.txt: 1 entries",
		fitMembers + " --p 2 -o out":                                       "needs numbers",
		fitMembers + " --model-format liblinear -o out":                    "cannot hold a table",
		fitMembers + " --start testdata/model-v1.json":                     "no column names",
		"fit testdata/members.csv --target plan --loss logistic":           `has 3: "basic"`,
	} {
		if _, stderr := invoke(t, exitFailure, line); !strings.Contains(stderr, want) || strings.Count(stderr, "\n") != 1 {
			t.Errorf("%s: printed %q, want one line with %q", line, stderr, want)
		}
	}
	if _, err := os.Stat("out"); err == nil {
		t.Error("a failed run left its output")
	}
	for _, line := range []string{"predict m d --scores --proba", "predict m d -o p.npz", "info d --separator ab", "info d --decimal x", "fit d --target y --labels y.txt"} {
		invoke(t, exitUsage, line)
	}
}

func TestLabelsStayTextInASpreadsheet(t *testing.T) {
	enter(t, map[string]string{"d.csv": "a,y\n-9,=1+1\n9,\"b, c\"\n"})
	invoke(t, exitOK, "fit d.csv --target y -o m.json")
	invoke(t, exitOK, "predict m.json d.csv -o p.csv")
	if got := contents(t, "p.csv"); got != "'=1+1\n\"b, c\"\n" {
		t.Errorf("got %q", got)
	}
}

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

func TestPredictRatesAndWeightedMetrics(t *testing.T) {
	enter(t, map[string]string{
		"m.json": `{"format":"msbacon-sparse model","version":2,"loss":{"name":"poisson"},"penalty":{"l1":0,"l2":0},"target":"n","offset":"size",
			"certificate":{"status":"converged","objective":0,"lower_bound":0,"gap":0},"columns":[{"name":"x"}],"index_base":1,"cols":1,"intercept":[0],"coef":[0]}`,
		"d.csv": "x,n,w,7\n1,2,3,0\n2,5,1,0\n", "w.txt": "1\n0\n", "bad.txt": "1\n-1\n",
	})
	if _, stderr := invoke(t, exitFailure, "predict m.json d.csv"); !strings.Contains(stderr, "--offset") {
		t.Errorf("with no offsets: %s", stderr)
	}
	for flags, want := range map[string]float64{"--offset 0 --weights w": 7.0 / 4, "--offset 1 --weights w.txt": math.E - 2, "--offset 7": 2.5} {
		metricsOf(t, "predict m.json d.csv "+flags).check(t, map[string]float64{"mean_absolute_error": want})
	}
	if _, stderr := invoke(t, exitFailure, "predict m.json d.csv --offset 0 --weights bad.txt"); !strings.Contains(stderr, "negative") {
		t.Errorf("with a negative weight: %s", stderr)
	}
}

func TestOffsetsReachPredict(t *testing.T) {
	enter(t, interceptFiles)
	invoke(t, exitOK, "fit t.svm --loss poisson --offset o.txt --tol 1e-10 -o m.json --report m.html")
	invoke(t, exitUsage, "predict m.json t.svm")
	invoke(t, exitOK, "predict m.json t.svm --offset o.txt -o p.txt")
	near(t, "the last mean", numbers(t, "p.txt")[2], 9*math.E/(2+math.E), 1e-3)
}
