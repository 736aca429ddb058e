package main

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/schema/family"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

// Column x is 0 throughout, so each fit is an intercept with a closed form.
var interceptFiles = map[string]string{
	"t.csv":     "x,y,w,o\n0,1,1,0\n0,2,1,0\n0,6,4,1\n",
	"t.svm":     "1 1:0\n2 1:0\n6 1:0\n",
	"yes.csv":   "x,y\n0,yes\n0,no\n0,no\n",
	"real.svm":  "0.5 1:1\n1.5 1:2\n2 1:1\n",
	"minus.csv": "x,y,w\n0,1,1\n0,2,-1\n",
	"w.txt":     "1\n1\n4\n",
	"o.txt":     "0\n0\n1\n",
	"minus.txt": "weight\n1\n-1\n4\n",
}

func TestInterceptsHaveTheirClosedForms(t *testing.T) {
	enter(t, interceptFiles)
	for line, want := range map[string]float64{
		"t.svm --loss squared --l1 1":                            3,
		"t.svm --loss squared --weights w.txt":                   4.5,
		"t.csv --target y --loss squared --weights w --offset o": 23.0 / 6,
		"t.svm --loss poisson --offset o.txt":                    math.Log(9 / (2 + math.E)),
		"t.svm --loss huber --delta 2":                           2.5,
		"t.svm --loss quantile --tau 0.9":                        6,
		"yes.csv --target y --class-weight balanced":             0,
		"yes.csv --target y --class-weight yes=6":                math.Log(3),
	} {
		near(t, line, reportOf(t, exitOK, "fit --tol 1e-9 "+line).Intercept, want, 1e-3)
	}
}

func TestOffsetsReachPredict(t *testing.T) {
	enter(t, interceptFiles)
	invoke(t, exitOK, "fit t.svm --loss poisson --offset o.txt --tol 1e-10 -o m.json --report m.html")
	invoke(t, exitUsage, "predict m.json t.svm")
	invoke(t, exitOK, "predict m.json t.svm --offset o.txt -o p.txt")
	near(t, "the last mean", numbers(t, "p.txt")[2], 9*math.E/(2+math.E), 1e-3)
}

func TestObjectiveMessages(t *testing.T) {
	enter(t, interceptFiles)
	for _, c := range []struct {
		code       int
		line, want string
	}{
		{exitOK, "fit t.svm", "multinomial"},
		{exitFailure, "fit real.svm", "--loss"},
		{exitFailure, "fit t.svm --weights minus.txt", "minus.txt:3: "},
		{exitFailure, "fit t.svm --weights absent.txt", "absent.txt"},
		{exitFailure, "fit minus.csv --target y --weights w", "minus.csv:3: "},
		{exitFailure, "fit t.svm --weights w.txt --coef w.txt", "overwrite"},
		{exitFailure, "fit yes.csv --target y --class-weight maybe=2", "maybe"},
		{exitFailure, "cv t.svm", "one fold"},
		{exitUsage, "fit t.svm --offset o.txt", "--offset"},
		{exitUsage, "fit d --loss quantile --l1=-1", "--l1"},
		{exitUsage, "fit d --loss huber --delta 0", "--delta"},
		{exitUsage, "fit d --tau 0.5", "--tau"},
		{exitUsage, "fit d --class-weight yes", "LABEL=WEIGHT"},
		{exitUsage, "fit d --p 3 --l2 1 --schedule paper", "no penalty"},
		{exitUsage, "cv d --folds 1", "--folds"},
		{exitUsage, "path d --ratio 1", "--ratio"},
	} {
		if _, stderr := invoke(t, c.code, c.line); !strings.Contains(stderr, c.want) {
			t.Errorf("%s: printed %q, want %q", c.line, stderr, c.want)
		}
	}
}

func TestPathAndValidationMatchColdFits(t *testing.T) {
	enter(t, nil)
	var r struct {
		Path       []struct{ Objective float64 }
		Validation struct {
			Best   int
			Scores []struct{ L1, L2 float64 }
		}
	}
	for _, line := range []string{
		"path testdata/reviews.svm --l1 2 --l2 1 --penalties 1,4 --coef x.txt",
		"cv testdata/reviews.svm --folds 3 --seed 7 --count 4 --ratio 0.001 -o m.json --report cv.html",
	} {
		stdout, _ := invoke(t, exitOK, line+" --json")
		must(t, json.Unmarshal([]byte(stdout), &r))
	}
	cold := reportOf(t, exitOK, "fit testdata/reviews.svm --l1 4 --l2 2")
	near(t, "the first objective", r.Path[0].Objective, cold.Objective, 2e-6*cold.Objective)
	near(t, "numbers in x.txt", float64(len(strings.Fields(contents(t, "x.txt")))), float64(2*cold.Cols), 0)
	v := r.Validation
	best := v.Scores[v.Best]
	near(t, "the grid's ratio", v.Scores[3].L2/v.Scores[0].L2, 0.001, 1e-12)
	if loadModel(t, "m.json").Penalty != (model.Penalty{L1: best.L1, L2: best.L2}) || !strings.Contains(contents(t, "cv.html"), "Held-out loss") {
		t.Errorf("the model or the page does not follow %+v", v)
	}
}

func TestClassWeightOfANegativeLabel(t *testing.T) {
	enter(t, map[string]string{"d.svm": "1\n-1\n"})
	for _, weights := range []string{"1=2,-1=6", "-1=6 --class-weight 1=2"} {
		r := reportOf(t, exitOK, "fit d.svm --tol 1e-12 --class-weight "+weights)
		near(t, weights, r.Intercept, math.Log(2.0/6), 1e-5)
	}
}

func TestOutputsKeepToTheirExtensions(t *testing.T) {
	enter(t, map[string]string{"d.svm": "1 1:1\n2 1:2\n3 1:3\n"})
	for _, flag := range []string{"-o", "--checkpoint", "--trace", "--coef"} {
		invoke(t, exitUsage, "fit d.svm "+flag+" out.json.gz")
	}
	invoke(t, exitOK, "fit d.svm --coef x.csv")
	if text := contents(t, "x.csv"); strings.Count(text, ",") != 2 || strings.Contains(text, " ") {
		t.Errorf("x.csv holds %q", text)
	}
}

func TestErrorsNameATextLabel(t *testing.T) {
	enter(t, map[string]string{"d.csv": "y,a\nno,1\nno,2\nyes,3\n"})
	if _, stderr := invoke(t, exitFailure, "cv d.csv --target y --folds 2"); !strings.Contains(stderr, `class "yes" has all its rows in one fold`) {
		t.Errorf("got %s", stderr)
	}
}

func TestEveryLossHasItsFlagsAndHelp(t *testing.T) {
	enter(t, map[string]string{"d.svm": "0.25 1:1\n0.75 1:2\n0.25 1:3\n"})
	help, _ := invoke(t, exitOK, "fit --help")
	for f := range family.Fitted() {
		line, want := "fit d.svm -o m.json --loss "+f.Name, 0.0
		if p := f.Parameter; p != nil {
			want = p.Default * 1.125
			line += fmt.Sprintf(" --%s %v", p.Name, want)
		}
		invoke(t, exitOK, line)
		got := loadModel(t, "m.json").Loss
		if got.Name != f.Name || f.Parameter != nil && f.Parameter.Of(family.Loss(got)) != want {
			t.Errorf("%s: the model has %+v", line, got)
		}
		if !strings.Contains(help, " "+f.Name) {
			t.Errorf("the help lacks %s", f.Name)
		}
	}
}
