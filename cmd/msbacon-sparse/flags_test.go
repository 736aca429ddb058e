package main

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/schema/family"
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

func TestClassWeightOfANegativeLabel(t *testing.T) {
	enter(t, map[string]string{"d.svm": "1\n-1\n"})
	for _, weights := range []string{"1=2,-1=6", "-1=6 --class-weight 1=2"} {
		r := reportOf(t, exitOK, "fit d.svm --tol 1e-12 --class-weight "+weights)
		near(t, weights, r.Intercept, math.Log(2.0/6), 1e-5)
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
			want = cmp.Or(p.Default, 1) * 1.125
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

func TestWrongUsage(t *testing.T) {
	enter(t, nil)
	for line, want := range map[string]string{
		"":                                  "fit",
		"solve a":                           "<b>",
		"solve - -":                         "only once",
		"solve a b -o x.png":                ".png",
		"solve a b --l2=-1":                 "--l2",
		"fit d --bogus":                     "--bogus",
		"fit d --loss hinge":                "hinge",
		"fit d --loss logistic --p 4":       "--p",
		"fit d --loss linf --p 4":           "--p",
		"fit d --p 0.5":                     "--p",
		"fit d --p nan":                     "--p",
		"fit d --l2=-1":                     "--l2",
		"fit d --l2 inf":                    "--l2",
		"fit d --tol 0":                     "--tol",
		"fit d --tol nan":                   "--tol",
		"fit d --max-iter 0":                "--max-iter",
		"fit d --time-limit 0s":             "--time-limit",
		"fit d --threads 0":                 "--threads",
		"fit d --precond magic":             "auto",
		"fit d --schedule magic":            "adaptive",
		"fit d --coef x.npz":                ".npz",
		"fit d --coef - --json":             "standard output",
		"fit d --coef x.txt --dual ./x.txt": "same file",
	} {
		if stdout, stderr := invoke(t, exitUsage, line); stdout != "" || !strings.Contains(stderr, want) {
			t.Errorf("%s: printed %q and %q, want an error with %q", line, stdout, stderr, want)
		}
	}
}

func TestHelpHasExamples(t *testing.T) {
	for _, line := range []string{"--help", "fit --help", "solve -h", "predict -h", "info -h", "cv -h", "path -h"} {
		if stdout, stderr := invoke(t, exitOK, line); !strings.Contains(stdout, "Examples:") || stderr != "" {
			t.Errorf("%s: printed %q and %q", line, stdout, stderr)
		}
	}
}
