package main

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestRowOfWeightZeroMayHoldAnyTarget(t *testing.T) {
	for _, c := range []struct{ flags, targets, odd string }{
		{"--loss poisson", "0 1 4", "-1"},
		{"--loss gamma", "0.5 1 4", "0"},
		{"--loss tweedie", "0 1 4", "-2"},
		{"--loss binomial", "0.2 0.5 1", "7"},
		{"--loss logistic", "0 1", "-1"},
		{"--loss squared-hinge", "no yes", "maybe"},
		{"--class-weight balanced", "no yes", "maybe"},
		{"", "0 1", "0.5"},
		{"--loss multinomial", "1 2 3", "0"},
		{"", "b c d", "a"},
		{"", "007 7 08", "09"},
		{"", "2 10", "09"},
		{"--loss squared", "0 1 4", "1e300"},
		{"--loss huber", "0 1 4", "1e300"},
		{"--loss quantile", "0 1 4", "-1e300"},
		{"--loss linf", "0 1 4", "1e300"},
	} {
		t.Run(c.flags+" "+c.odd, func(t *testing.T) {
			rng, targets := rand.New(rand.NewPCG(1, 2)), strings.Fields(c.targets)
			var rows []string
			for i := range 24 {
				rows = append(rows, fmt.Sprintf("%.2f,%d,%s\n", rng.NormFloat64()+float64(i%len(targets)), 1+i%4, targets[i%len(targets)]))
			}
			odd := "3,0," + c.odd + "\n"
			enter(t, map[string]string{
				"without.csv": "a,w,y\n" + strings.Join(rows, ""),
				"with.csv":    "a,w,y\n" + odd + strings.Join(slices.Insert(rows, 9, odd), ""),
			})
			flags := " --target y --weights w --l2 1 --tol 1e-9 --json -o m.json --report r.html " + c.flags
			for _, line := range []string{"fit %s" + flags, "path %s --penalties 3,1" + flags, "cv %s --penalties 3,1" + flags, "predict m.json %s --weights w --json"} {
				want, got := outcomeOf(t, fmt.Sprintf(line, "without.csv")), outcomeOf(t, fmt.Sprintf(line, "with.csv"))
				if !slices.Equal(got.Classes, want.Classes) || !slices.Equal(got.Labels, want.Labels) || len(got.Metrics) != len(want.Metrics) {
					t.Fatalf("%s: got %+v, want %+v", line, got, want)
				}
				near(t, line, got.Objective, want.Objective, 1e-8*want.Objective)
				for k, s := range want.Validation.Scores {
					near(t, line, got.Validation.Scores[k].Mean, s.Mean, 1e-3*s.Mean)
				}
				for name, v := range want.Metrics {
					near(t, name, got.Metrics[name], v, 1e-12)
				}
			}
		})
	}
}

// outcome is the part of any command's report that a row of weight 0 must not change.
type outcome struct {
	Objective  float64
	Classes    []float64
	Labels     []string
	Metrics    map[string]float64
	Validation struct{ Scores []struct{ Mean float64 } }
}

func outcomeOf(t *testing.T, line string) (o outcome) {
	t.Helper()
	stdout, _ := invoke(t, exitOK, line)
	must(t, json.Unmarshal([]byte(stdout), &o))
	return o
}

func TestBadTargetIsBlamedOnARowWithWeight(t *testing.T) {
	enter(t, map[string]string{"d.csv": "a,w,y\n1,0,-5\n2,1,-1\n3,1,2\n"})
	if _, stderr := invoke(t, exitFailure, "fit d.csv --target y --weights w --loss poisson"); !strings.HasPrefix(stderr, "d.csv:3: count -1") {
		t.Errorf("got %s", stderr)
	}
}

func TestRanksAgreeOnRowsOfWeightZero(t *testing.T) {
	// The first rank gets only rows of weight 0.
	enter(t, map[string]string{"d.csv": "a,w,y\n" + strings.Repeat("1,0,maybe\n", 4) + strings.Repeat("1,1,no\n2,1,yes\n3,2,no\n4,1,yes\n", 2)})
	for _, line := range []string{"fit d.csv", "cv d.csv --folds 2 --penalties 1"} {
		line += " --target y --weights w --tol 1e-9 --json"
		want := outcomeOf(t, line)
		code, stdout, stderr := inGoroutines(t, 3, line)
		var got outcome
		if err := json.Unmarshal([]byte(stdout), &got); err != nil || code != exitOK || !slices.Equal(got.Labels, []string{"no", "yes"}) {
			t.Fatalf("%s: exit %d: %s%s", line, code, stdout, stderr)
		}
		near(t, line, got.Objective, want.Objective, 1e-8*want.Objective)
	}
}
