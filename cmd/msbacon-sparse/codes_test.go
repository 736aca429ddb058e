package main

import (
	"strings"
	"testing"
)

func TestLabelsComeBackAsTheyWereWritten(t *testing.T) {
	for _, labels := range [][3]string{{"01", "007", "30"}, {"7", "07", "007"}, {"1790000000000000001", "1790000000000000002", "1790000000000000003"}} {
		t.Run(labels[0], func(t *testing.T) { checkLabelsComeBack(t, labels) })
	}
}

func checkLabelsComeBack(t *testing.T, labels [3]string) {
	table, list := "a,b,y\n", ""
	for i, features := range []string{"9,0", "0,9", "-9,-9", "8,1", "1,8", "-8,-8"} {
		table += features + "," + labels[i%3] + "\n"
		list += labels[i%3] + "\n"
	}
	enter(t, map[string]string{"t.csv": table, "y.txt": list})
	for _, targets := range []string{"--target y", "--labels y.txt"} {
		fit := "fit t.csv --columns a,b -o m.json " + targets
		if code, _, stderr := inGoroutines(t, 3, fit); code != 0 {
			t.Fatalf("%s: %s", fit, stderr)
		}
		if got, _ := invoke(t, 0, "predict m.json t.csv"); got != list {
			t.Errorf("%s on 3 processes: predicted %q, want %q", fit, got, list)
		}
		if report, _ := invoke(t, 0, fit+" --json"); !strings.Contains(report, `"`+labels[1]+`"`) {
			t.Errorf("%s: the report lacks the label %s:\n%s", fit, labels[1], report)
		}
		near(t, "accuracy", metricsOf(t, "predict m.json t.csv "+targets).Metrics["accuracy"], 1, 0)
	}
}

func TestPaddedTargetsOfARegressionAreNumbers(t *testing.T) {
	enter(t, map[string]string{"t.csv": "a,y\n1,03\n2,05\n5,11\n", "y.txt": "03\n05\n11\n"})
	for _, targets := range []string{"--target y", "--labels y.txt"} {
		invoke(t, 0, "fit t.csv --columns a --loss squared -o m.json "+targets)
		near(t, "slope", loadModel(t, "m.json").Coef[0], 2, 1e-6)
		if got := metricsOf(t, "predict m.json t.csv "+targets).Metrics; len(got) == 0 || got["max_error"] > 1e-5 {
			t.Errorf("%s: the metrics are %v", targets, got)
		}
	}
}

func TestLabelsThatDifferInCaseAreNamed(t *testing.T) {
	enter(t, map[string]string{"t.csv": "a,y\n1,no\n2,no\n3,yes\n4,yes\n5,Yes\n"})
	if _, stderr := invoke(t, 0, "fit t.csv --target y"); !strings.Contains(stderr, `"Yes" and "yes"`) {
		t.Errorf("the warnings are %q", stderr)
	}
}

func TestEmptyRowStaysInStepWithAFileOfOffsets(t *testing.T) {
	enter(t, map[string]string{"t.csv": "a,b,y\n1,,1\n,2,2\n3,5,4\n2,1,7\n", "empty.csv": "a,b\n1,2\n,\n3,4\n", "named.csv": "a,b\n1,2\nNA,NA\n3,4\n", "o.txt": "10\n20\n30\n"})
	invoke(t, 0, "fit t.csv --target y --loss squared --l2 1 --fill-missing -o m.json")
	got, _ := invoke(t, 0, "predict m.json empty.csv --offset o.txt")
	if want, _ := invoke(t, 0, "predict m.json named.csv --offset o.txt"); got != want || strings.Count(got, "\n") != 3 {
		t.Errorf("predicted %q, want %q", got, want)
	}
}
