package main

import (
	"math"
	"strings"
	"testing"
)

func TestTableKeepsNamesAsText(t *testing.T) {
	enter(t, map[string]string{"d.csv": "y,\"=a,b\",<i>\n1,0,p\n3,1,p\n4,1,q\n7,2,q\n2,0,q\n"})
	invoke(t, exitOK, "fit d.csv --target y --loss squared --errors robust --table t.csv --report r.html -o m.json")
	for _, want := range []string{"term,estimate,std_error,statistic,p_value,low,high,note\n(intercept),", "\n\"'=a,b\",2.", "\n<i>=p,0,,,,,,reference\n"} {
		if text := contents(t, "t.csv"); !strings.Contains(text, want) {
			t.Errorf("the table lacks %q:\n%s", want, text)
		}
	}
	if page := contents(t, "r.html"); strings.Contains(page, "<i>") || !strings.Contains(page, "95% interval") {
		t.Errorf("the page has a name as markup, or no intervals:\n%s", page)
	}
	if stdout, _ := invoke(t, exitOK, "info m.json --json"); !strings.Contains(stdout, `"largest":[{"term":"=a,b","estimate":2.`) {
		t.Errorf("info prints %s", stdout)
	}
}

func TestErrorsSayWhyTheyAreRefused(t *testing.T) {
	enter(t, nil)
	for line, want := range map[string]string{
		"fit d --errors robust":                       "--l2 0",
		"fit d --errors robust --l2 0 --lower 0":      "near a bound",
		"fit d --errors classical --loss huber":       "no likelihood",
		"fit d --errors robust --loss quantile":       "smooth",
		"cv d --errors robust --loss squared":         "no penalty",
		"fit d --errors robust --l2 0 --table t.xlsx": ".csv",
	} {
		if _, stderr := invoke(t, exitUsage, line); !strings.Contains(stderr, want) {
			t.Errorf("%s: printed %q, want %q", line, stderr, want)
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

func TestGroupsFromColumnOrFile(t *testing.T) {
	enter(t, map[string]string{"d.csv": "y,x,site\n1,0,a\n2,1,b\n4,2,a\n3,3,c\n6,4,b\n5,5,c\n", "g.txt": "1\n2\n1\n3\n2\n3\n"})
	const line = "cv d.csv --target y --loss squared --folds 3 --penalties 2,1 --groups "
	scores := func(summary string) string { return summary[:strings.Index(summary, "data")] }
	want, _ := invoke(t, exitOK, line+"g.txt --drop site")
	if code, got, stderr := inGoroutines(t, 2, line+"site"); code != exitOK || scores(got) != scores(want) {
		t.Errorf("got %s%s, want %s", got, stderr, want)
	}
}
