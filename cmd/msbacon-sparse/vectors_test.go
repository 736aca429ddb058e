package main

import (
	"encoding/json"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/fileio/npy"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

// enterLists provides a table whose matrix has the columns age, region=east and region=north.
func enterLists(t *testing.T) {
	var array strings.Builder
	must(t, npy.Write(&array, []float64{math.Inf(-1), 0, -1}, 3, 1))
	enter(t, map[string]string{
		"d.csv":     "age,region,y\n1,east,2\n2,north,1\n3,east,7\n5,north,4\n4,east,5\n7,north,9\n",
		"lower.txt": "-inf\n0\n-1\n", "lower.csv": "bound\n-Inf\n0\n-1\n", "lower.npy": array.String(),
		"lower.mtx": "%%MatrixMarket matrix array real general\n3 1\n-inf\n0\n-1\n",
		"minus.txt": "# factors\n1\n-2\n1\n", "short.txt": "1\n", "nan.txt": "1\nnan\n1\n",
	})
}

const listData = " d.csv --target y --loss squared --l2 1 "

func TestColumnListsAreRecorded(t *testing.T) {
	enterLists(t)
	inf := math.Inf(1)
	want := model.PerColumn{Factors: []float64{0, 2, 2}, Standardize: true, Lower: []float64{-inf, 0, -1}, Upper: []float64{inf, inf, 8}}
	for _, lower := range []string{"lower.txt", "lower.csv", "lower.npy", "lower.mtx", "-1,age=-inf,region=east=0"} {
		for _, command := range []string{"fit", "path --count 2", "cv --count 2 --folds 2"} {
			line := command + listData + "--standardize --penalty-factor age=0 --penalty-factor region=2 --upper region=north=8 -o m.json --json --lower " + lower
			code, stdout, stderr := inGoroutines(t, 2, line)
			if code != exitOK {
				t.Fatalf("%s: exit %d\n%s", line, code, stderr)
			}
			m, err := readModel("m.json")
			must(t, err)
			if !reflect.DeepEqual(m.PerColumn, want) {
				t.Errorf("%s: the model has %+v, want %+v", line, m.PerColumn, want)
			}
			var r struct {
				PerColumn *struct {
					Standardize   bool
					Lower         string
					PenaltyFactor string `json:"penalty_factor"`
				} `json:"per_column"`
			}
			must(t, json.Unmarshal([]byte(stdout), &r))
			if c := r.PerColumn; c == nil || !c.Standardize || c.Lower != lower || c.PenaltyFactor != "age=0,region=2" {
				t.Errorf("%s: the report has %+v", line, c)
			}
		}
	}
}

func TestSummaryShowsColumnLists(t *testing.T) {
	enterLists(t)
	stdout, stderr := invoke(t, exitOK, "fit testdata/sales.svm --loss squared --standardize --lower -1e6 --model-format liblinear -o m")
	for _, want := range []string{"on standardised columns", "lower -1e6; 0 coefficients at a bound", "change nothing without --l1 or --l2"} {
		if !strings.Contains(stdout+stderr, want) {
			t.Errorf("no %q in\n%s%s", want, stdout, stderr)
		}
	}
}

func TestBadColumnListsAreExplained(t *testing.T) {
	enterLists(t)
	for _, c := range []struct {
		code        int
		flags, want string
	}{
		{exitUsage, "--lower 1 --upper 0", "--lower 1 is above --upper 0"},
		{exitUsage, "--lower inf", "--lower must be finite or -inf"},
		{exitUsage, "--penalty-factor age=-1", `--penalty-factor must be finite and at least 0, not -1 for column "age"`},
		{exitUsage, "--upper age=1,age=2", `--upper names "age" twice`},
		{exitUsage, "--upper 0,5", "two numbers"},
		{exitUsage, "--upper age=old", "COLUMN=NUMBER"},
		{exitFailure, "--upper absent.txt", "absent.txt: no such file for --upper"},
		{exitFailure, "--lower height=0", `d.csv: --lower names "height"`},
		{exitFailure, "--lower age=2 --upper 1", `--lower 2 is above --upper 1 for column "age"`},
		{exitFailure, "--lower 0 --upper minus.txt", `minus.txt:3: --lower 0 is above --upper -2 for column "region=east"`},
		{exitFailure, "--penalty-factor minus.txt", "minus.txt:3: --penalty-factor must be"},
		{exitFailure, "--lower short.txt", "short.txt: --lower needs a number for each of 3 columns, and has 1"},
		{exitFailure, "--lower nan.txt", "nan.txt:2: "},
		{exitFailure, "--weights lower.csv", "lower.csv:2: "},
		{exitFailure, "--lower lower.txt --coef lower.txt", "overwrite"},
	} {
		for ranks := 1; ranks <= 2; ranks++ {
			if code, _, stderr := inGoroutines(t, ranks, "fit"+listData+c.flags); code != c.code || !strings.Contains(stderr, c.want) {
				t.Errorf("%s on %d ranks: exit %d and %q, want %d and %q", c.flags, ranks, code, stderr, c.code, c.want)
			}
		}
	}
	if _, stderr := invoke(t, exitUsage, "fit testdata/reviews.svm --schedule paper --lower 0"); !strings.Contains(stderr, "takes no --lower") {
		t.Errorf("the paper's schedule with a bound: %q", stderr)
	}
}
