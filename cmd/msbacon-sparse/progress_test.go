package main

import (
	"encoding/csv"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/msbacon/msbacon-sparse/problems"
)

// ranked has one feature, on which 5 of the 6 pairs of rows of unlike labels are in order.
var ranked = map[string]string{"r.svm": "3 7:1\n3 7:2\n8 7:3\n3 7:4\n8 7:5\n"}

func TestTraceAndLogFollowTheReport(t *testing.T) {
	enter(t, ranked)
	r := reportOf(t, exitOK, "fit r.svm --trace t.csv")
	n := int(r.Counts["outer_iterations"])
	rows, err := csv.NewReader(strings.NewReader(contents(t, "t.csv"))).ReadAll()
	must(t, err)
	if len(rows) != n+2 {
		t.Fatalf("%d lines for %d iterations", len(rows), n)
	}
	for i, want := range []float64{r.Objective, r.Bound, r.Gap} {
		if got, _ := strconv.ParseFloat(rows[n+1][3+i], 64); got != want {
			t.Errorf("the trace ends with %s = %v, want %v", rows[0][3+i], got, want)
		}
	}
	if _, log := invoke(t, exitOK, "fit r.svm --verbose"); strings.Count(log, "\n") != n+1 || strings.ContainsAny(log, "\r\x1b") {
		t.Errorf("the log of %d iterations is %q", n, log)
	}
}

func TestQuietLeavesOnlyErrorsAndJSON(t *testing.T) {
	enter(t, ranked)
	if stdout, stderr := invoke(t, exitOK, "fit r.svm --quiet"); stdout+stderr != "" {
		t.Errorf("printed %q", stdout+stderr)
	}
	if r := reportOf(t, exitOK, "fit r.svm --quiet"); r.Rows != 5 {
		t.Errorf("the report is %+v", r)
	}
	if _, stderr := invoke(t, exitUnproved, "fit r.svm -q --max-iter 1 --tol 1e-14"); !strings.Contains(stderr, "not converged") {
		t.Errorf("printed %q", stderr)
	}
	invoke(t, exitUsage, "fit r.svm --quiet --verbose")
}

func TestPageShowsTheFit(t *testing.T) {
	enter(t, ranked)
	for flags, want := range map[string]string{"": "label 8: AUC 0.8333", "--p 4": "Distribution of the residuals"} {
		invoke(t, exitOK, "fit r.svm --report p.html "+flags)
		if got := contents(t, "p.html"); !strings.Contains(got, want) || !strings.Contains(got, "<bdi>7</bdi>") {
			t.Errorf("%q: the page lacks %q, or feature 7", flags, want)
		}
	}
	invoke(t, exitUnproved, "fit r.svm --report p.html --max-iter 1 --tol 1e-14")
	if got := contents(t, "p.html"); !strings.Contains(got, "not converged") || strings.Contains(got, "is proved to be") {
		t.Error("the page of an unproved fit does not say so")
	}
	invoke(t, exitUsage, "fit r.svm --report p.pdf")
	invoke(t, exitFailure, "fit r.svm --trace r.svm")
}

func TestLiveLinesFit(t *testing.T) {
	it := problems.Iteration{Objective: 2, LowerBound: 1, Gap: 0.5, Stats: problems.Stats{OuterIterations: 3, MatrixPasses: 40}}
	unbounded := it
	unbounded.LowerBound, unbounded.Gap = 0, 1
	for _, c := range [][2]string{
		{readingLine(1e6, 2e6, 35), "reading [=====     ]  50% of 2.0 MB"},
		{readingLine(1e6, 2e6, 25), "reading  50% of 2.0 MB"},
		{readingLine(1e6, -1, 79), "reading 1.0 MB"},
		{readingLine(3e6, 2e6, 79), "reading 3.0 MB"},
		{solvingLine(problems.Iteration{}, time.Second, 79), "solving  1.0 s"},
		{solvingLine(it, 61*time.Second, 45), "solving  gap 5.0e-01  40 passes  1m1s"},
		{solvingLine(unbounded, time.Second, 25), "solving  no bound yet"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
