package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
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
		if r.check(t, c.want); r.Features != 1 {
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

func TestSolveReadsATableAndWritesAnArray(t *testing.T) {
	enter(t, map[string]string{"a.csv": "1,0\n0,1\n2,1\n1,3\n", "b.txt": "2\n3\n7\n11\n"})
	invoke(t, exitOK, "solve a.csv b.txt --header no -o x.npy")
	x, err := dataset.ReadVector(t.Context(), nil, "x.npy")
	must(t, err)
	if got := fmt.Sprintf("%.6f", x); got != "[2.000000 3.000000]" {
		t.Errorf("x = %s", got)
	}
}

func TestStartSavesIterations(t *testing.T) {
	enter(t, nil)
	cold := reportOf(t, exitOK, fitMembers+" -o m.json")
	if warm := reportOf(t, exitOK, fitMembers+" --start m.json"); warm.Counts["outer_iterations"] >= cold.Counts["outer_iterations"] {
		t.Errorf("warm %v, cold %v", warm.Counts, cold.Counts)
	}
}

func TestInfo(t *testing.T) {
	enter(t, map[string]string{"d.csv": "y;a;b\nno;1,5;u\nyes;0;v\nno;2;u\n", "v.txt": "1.5\n2\n3\n", "a.mtx": smallArray})
	for line, wants := range map[string][]string{
		"d.csv --target y --json": {`"separator":";"`, `"decimal":","`, `"rows":3,"cols":3,"nnz":5`, `{"label":"no","rows":2}`, `"categories":["u","v"]`},
		"d.csv":                   {"3 rows × 5 columns", "--target"},
		"v.txt":                   {"3 rows"},
		"a.mtx":                   {"Matrix Market", "4 rows × 2 columns"},
	} {
		got, _ := invoke(t, exitOK, "info "+line)
		for _, want := range wants {
			if !strings.Contains(got, want) {
				t.Errorf("%s: %q lacks %q", line, got, want)
			}
		}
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
