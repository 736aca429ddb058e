package main

import (
	"math"
	"strings"
	"testing"
)

// oddsFile has two groups, with odds 1:3 and 3:1.
const oddsFile = "1 1:1\n-1 1:1\n-1 1:1\n-1 1:1\n1 1:2\n1 1:2\n1 1:2\n-1 1:2\n"

func TestPaperScheduleReachesAClosedForm(t *testing.T) {
	enter(t, map[string]string{"odds.svm": oddsFile})
	want := 2*math.Log(4) + 6*math.Log(4.0/3)
	for _, distance := range []string{"", " --distance 10", " --distance 1e-9"} {
		r := reportOf(t, exitOK, "fit odds.svm --l2 0 --schedule paper"+distance)
		near(t, "objective", r.Objective, want, 1e-6*want)
		if r.Schedule != "paper" || r.Status != "converged" || r.Bound > want {
			t.Errorf("%q: report %+v", distance, r)
		}
	}
}

func TestPaperFlagsAreChecked(t *testing.T) {
	enter(t, map[string]string{"odds.svm": oddsFile})
	for flags, want := range map[string]string{
		"--distance 1":                    "only to --schedule paper",
		"--schedule paper --distance 0":   "above 0",
		"--schedule paper --distance inf": "finite",
		"--schedule quick":                "adaptive",
	} {
		if _, stderr := invoke(t, exitUsage, "fit odds.svm "+flags); !strings.Contains(stderr, want) {
			t.Errorf("%s: got %q, want %q in it", flags, stderr, want)
		}
	}
}
