package main

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm/commtest"
	"github.com/msbacon/msbacon-sparse/internal/parallel/mpi"
)

// A launcher runs a command line on several ranks, and returns all that they print.
type launcher func(t *testing.T, ranks int, line string) (code int, stdout, stderr string)

// inGoroutines is a launcher that needs no MPI.
func inGoroutines(t *testing.T, ranks int, line string) (code int, stdout, stderr string) {
	var out, errs bytes.Buffer
	codes := make([]int, ranks)
	commtest.Run(ranks, func(c comm.Comm) {
		codes[c.Rank()] = runOn(t.Context(), strings.Fields(line), &console{&out, &errs}, &cluster{Comm: c})
	})
	for _, code := range codes {
		if code != codes[0] {
			t.Errorf("%s: the ranks exit with %v", line, codes)
		}
	}
	return codes[0], out.String(), errs.String()
}

// enterCluster provides shards that differ in every way that the ranks have to agree on.
func enterCluster(t *testing.T) {
	enter(t, map[string]string{
		"a.svm": "1 1:2 3:1\n1 2:1\n1 1:-1\n", "b.svm": "2 0:1 7:3\n3 1:1\n2 2:2\n", "two.svm": "1 1:1\n-1 1:2\n",
		"bad.svm":  strings.Repeat("1 1:1\n\n-1 2:1\n", 20) + "1 x\n",
		"six.svm":  "1 1:1\n0 1:2\n1 1:3\n0 1:4\n# note\n2 1:5\n-1 1:7\n",
		"good.txt": "1\n2\n3\n4\n5\n6\n", "negative.txt": "1\n2\n3\n4\n5\n-6\n",
	})
}

func checkFitsAgree(t *testing.T, launch launcher, ranks int) {
	for _, line := range []string{
		"fit testdata/reviews.svm --l1 1 --report page.html",
		"fit testdata/members.csv --target left --drop id --class-weight balanced",
		"fit a.svm b.svm --weights good.txt",
		"fit two.svm",
		"fit six.svm --loss huber --labels negative.txt --offset good.txt",
		"solve testdata/curve.mtx testdata/curve_b.mtx --loss linf",
		"cv testdata/reviews.svm --penalties 1e4,1 --folds 3",
	} {
		line += " --tol 1e-8 --json --dual u.txt"
		type printed struct {
			Objective       float64
			Bound           float64 `json:"lower_bound"`
			Rows, Cols, NNZ int
		}
		var want, got printed
		stdout, _ := invoke(t, exitOK, line)
		must(t, json.Unmarshal([]byte(stdout), &want))
		wantDual := strings.Fields(contents(t, "u.txt"))
		must(t, os.Remove("u.txt"))

		code, stdout, stderr := launch(t, ranks, line)
		if err := json.Unmarshal([]byte(stdout), &got); code != exitOK || err != nil {
			t.Fatalf("%s: exit %d, %v\n%s", line, code, err, stderr)
		}
		near(t, line, got.Objective, want.Objective, 1e-8*want.Objective)
		if got.Bound > want.Objective*(1+1e-12) || got.Rows != want.Rows || got.Cols != want.Cols || got.NNZ != want.NNZ {
			t.Errorf("%s: got %+v, want %+v", line, got, want)
		}
		dual := strings.Fields(contents(t, "u.txt"))
		if len(dual) != len(wantDual) {
			t.Fatalf("%s: %d dual values, want %d", line, len(dual), len(wantDual))
		}
		for i := range dual {
			u, _ := strconv.ParseFloat(dual[i], 64)
			v, _ := strconv.ParseFloat(wantDual[i], 64)
			near(t, line+": a dual value", u, v, 1e-2)
		}
	}
}

func checkEndingsAgree(t *testing.T, launch launcher, ranks int) {
	for _, c := range []struct {
		code          int
		line, message string
	}{
		{exitFailure, "fit bad.svm", "bad.svm:61: "},
		{exitFailure, "fit six.svm --loss poisson", "six.svm:7: "},
		{exitFailure, "fit a.svm b.svm --weights negative.txt", "negative.txt:6: "},
		{exitFailure, "fit two.svm --start absent.json", "absent.json: "},
		{exitFailure, "fit two.svm --coef absent/x.txt", "cannot write"},
		{exitUsage, "fit -", "has to be a file"},
		{exitUsage, "fit two.svm --wrong", "--wrong"},
		{exitUnproved, "fit testdata/reviews.svm --time-limit 1ns", "time limit"},
	} {
		code, _, stderr := launch(t, ranks, c.line+" -o model.json")
		if code != c.code || strings.Count(stderr, c.message) != 1 {
			t.Errorf("%s: exit %d, want %d and %q once in\n%s", c.line, code, c.code, c.message, stderr)
		}
		if err := os.Remove("model.json"); (err == nil) != (code == exitUnproved) {
			t.Errorf("%s: exit %d, and removing the model gives %v", c.line, code, err)
		}
	}
}

func TestRanksAgree(t *testing.T) {
	enterCluster(t)
	for _, ranks := range []int{2, 3} {
		checkFitsAgree(t, inGoroutines, ranks)
		checkEndingsAgree(t, inGoroutines, ranks)
	}
}

func TestOneRanksInterruptEndsAll(t *testing.T) {
	enter(t, nil)
	commtest.Run(2, func(c comm.Comm) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		if c.Rank() == 1 {
			cancel()
		}
		if code := runOn(ctx, []string{"fit", "testdata/reviews.svm"}, &console{io.Discard, io.Discard}, &cluster{Comm: c}); code != exitUnproved {
			t.Errorf("rank %d exits with %d", c.Rank(), code)
		}
	})
}

func TestPlainBuildExplainsMPI(t *testing.T) {
	if mpi.Built {
		t.Skip("this build has MPI")
	}
	if _, stderr := invoke(t, exitUsage, "--mpi fit x.svm"); !strings.Contains(stderr, "go build -tags mpi") {
		t.Errorf("got %s", stderr)
	}
}

func TestForgottenFlagIsPointedOut(t *testing.T) {
	t.Setenv("OMPI_COMM_WORLD_SIZE", "4")
	if _, stderr := invoke(t, exitOK, "--version"); !strings.Contains(stderr, "without --mpi, each of the 4") {
		t.Errorf("got %q", stderr)
	}
}
