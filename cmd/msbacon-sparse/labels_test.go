package main

import (
	"strings"
	"testing"

	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

func TestRegressionTakesAnyNumbersAsLabels(t *testing.T) {
	for labels, mean := range map[string]float64{"07\n7\n10\n": 8, "1.5\n1.50\n3\n": 2, "9007199254740993\n0\n0\n": (1 << 53) / 3.0} {
		t.Run(strings.Fields(labels)[0], func(t *testing.T) {
			enter(t, map[string]string{"x.svm": "0 1:1\n0 1:1\n0 1:1\n", "y.txt": labels})
			invoke(t, 0, "fit x.svm --labels y.txt --loss squared --l2 1 -o m.json")
			near(t, "intercept over mean", loadModel(t, "m.json").Intercept[0]/mean, 1, 1e-2)
			if got := metricsOf(t, "predict m.json x.svm --labels y.txt").Metrics; got["max_error"] <= 0 {
				t.Errorf("%q: the metrics are %v", labels, got)
			}
		})
	}
}

func TestPaddedLabelsKeepTheirWeightsAndFitLIBLINEAR(t *testing.T) {
	enter(t, map[string]string{"x.svm": "0 1:1\n0 1:2\n0 1:8\n0 1:9\n", "padded.txt": "01\n01\n02\n02\n", "plain.txt": "1\n1\n2\n2\n"})
	for _, name := range []string{"padded", "plain"} {
		invoke(t, 0, "fit x.svm --class-weight 1=2 --model-format liblinear --labels "+name+".txt -o "+name+".model")
	}
	if got, want := contents(t, "padded.model"), contents(t, "plain.model"); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestLastZeroTellsLabelsAndGroupsApart(t *testing.T) {
	const labels = "3.1\n3.1\n3.10\n3.10\n"
	enter(t, map[string]string{"x.svm": "0 1:1\n0 1:2\n0 1:8\n0 1:9\n", "y.txt": labels, "last.txt": strings.Repeat("3.10\n", 4)})
	invoke(t, 0, "fit x.svm --labels y.txt -o m.json")
	if got, _ := invoke(t, 0, "predict m.json x.svm"); got != labels {
		t.Errorf("predicted %q", got)
	}
	near(t, "accuracy", metricsOf(t, "predict m.json x.svm --labels last.txt").Metrics["accuracy"], 0.5, 0)
	groups, err := readGroups(t.Context(), new(dataset.Options), "y.txt")
	if err != nil || groups[0] != groups[1] || groups[1] == groups[2] {
		t.Errorf("the groups are %v, %v", groups, err)
	}
}

func TestOldModelReadsDurationsAsItsFitDid(t *testing.T) {
	for _, raw := range []bool{false, true} {
		opts := estimator.ReadOptions(&model.Model{RawDurations: raw}, nil)
		if opts.RawDurations != raw || vectorOptions(opts).RawDurations != raw {
			t.Errorf("RawDurations %v does not reach the readers", raw)
		}
	}
}
