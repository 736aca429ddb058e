package estimator

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/schema/family"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

// These tests hold each row of the table of losses against what the solver does.

func eachFamily(t *testing.T, test func(t *testing.T, f *family.Family)) {
	for f := range family.Fitted() {
		t.Run(f.Name, func(t *testing.T) { test(t, f) })
	}
}

// lossNamed returns a loss of the named family. A parameter that has no default is set to 1.5.
func lossNamed(name string) model.Loss {
	l := family.Loss{Name: name}
	if p := family.Lookup(name).Parameter; p != nil && p.Default == 0 {
		p.Set(&l, 1.5)
	}
	return model.Loss(l)
}

// twoGroups returns rows with x = 0 for the first half of the targets, and x = 1 for the rest.
func twoGroups(t *testing.T, targets ...float64) *dataset.Data {
	text := "x,y\n"
	for i, y := range targets {
		text += fmt.Sprintf("%d,%v\n", 2*i/len(targets), y)
	}
	return table(t, text)
}

// fitAndPredict fits with no penalty, and applies the model as saved and read back.
func fitAndPredict(t *testing.T, f *family.Family, d *dataset.Data) (*model.Model, *Predictions) {
	m, _, err := Fit(t.Context(), d, &Options{Loss: lossNamed(f.Name), Penalty: &model.Penalty{}, Settings: tight})
	must(t, err)
	var file bytes.Buffer
	must(t, m.Write(&file))
	m, err = model.Read(&file)
	must(t, err)
	p, err := Predict(m, d, nil)
	must(t, err)
	return m, p
}

var mixedClasses = []float64{3, 3, 3, 5, 3, 5, 5, 5}

// Whatever the loss, a group of equal targets is best predicted by that target, and a class's
// probability by its frequency. So a wrong link shows.
func TestEveryLossPredictsItsTargets(t *testing.T) {
	eachFamily(t, func(t *testing.T, f *family.Family) {
		if f.Classes == family.None {
			targets := []float64{0.3, 0.3, 0.6, 0.6}
			_, p := fitAndPredict(t, f, twoGroups(t, targets...))
			near(t, "predictions", p.Values, targets, 1e-5)
			return
		}
		m, p := fitAndPredict(t, f, twoGroups(t, mixedClasses...))
		near(t, "classes", p.Values, []float64{3, 3, 3, 3, 5, 5, 5, 5}, 0)
		if got := make([]float64, 2); m.Probabilities(got, p.Scores[:len(m.Intercept)]) == nil {
			near(t, "probabilities", got, []float64{0.75, 0.25}, 1e-5)
		} else if f.Metric != nil && f.Metric.Name == "log_loss" {
			t.Error("there is a log loss, but no probabilities")
		}
	})
}

// A loss's own metric is the mean of its terms, or of twice them if it is a deviance.
func TestEveryMetricMatchesItsObjective(t *testing.T) {
	eachFamily(t, func(t *testing.T, f *family.Family) {
		targets := mixedClasses
		if f.Classes == family.None {
			targets = []float64{0.1, 0.2, 0.7, 0.4, 0.8, 0.9}
		}
		m, p := fitAndPredict(t, f, twoGroups(t, targets...))
		if got, want := slices.Sorted(maps.Keys(p.Metrics)), slices.Sorted(slices.Values(f.MetricNames())); !slices.Equal(got, want) {
			t.Errorf("the metrics are %v, want %v", got, want)
		}
		if f.Metric == nil {
			return
		}
		want := m.Certificate.Objective / float64(len(targets))
		if strings.HasSuffix(f.Metric.Name, "deviance") {
			want *= 2
		}
		near(t, f.Metric.Name, []float64{p.Metrics[f.Metric.Name]}, []float64{want}, 1e-10)
	})
}

// solverTakes reports whether the solver accepts the family's problem, whatever its row says.
func solverTakes(t *testing.T, loss model.Loss, d *dataset.Data, schedule problems.Schedule) bool {
	e, err := New(d, &Options{Loss: loss})
	must(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	cancel() // the checks come before the solve
	_, err = problems.Fit(ctx, d.X, e.problem(), &problems.Settings{Schedule: schedule})
	return err == nil
}

func TestEveryDomainIsTheSolvers(t *testing.T) {
	eachFamily(t, func(t *testing.T, f *family.Family) {
		for _, y := range []float64{-1, 0, 0.5, 1, 2} {
			want := f.Classes == family.Many || f.Classes == family.None && (f.Domain == nil || f.Domain(y))
			if got := solverTakes(t, lossNamed(f.Name), twoGroups(t, 0.25, 0.75, 0.25, y), problems.Adaptive); got != want {
				t.Errorf("the solver takes a third target %v: %v; the row says %v", y, got, want)
			}
		}
	})
}

func TestEveryScheduleIsTheSolvers(t *testing.T) {
	losses := []model.Loss{{P: math.Nextafter(3, 0)}, {P: 3}}
	for f := range family.Fitted() {
		losses = append(losses, lossNamed(f.Name))
	}
	for _, loss := range losses {
		opts := Options{Loss: loss, Settings: problems.Settings{Schedule: problems.Paper}}
		if got, want := solverTakes(t, loss, twoGroups(t, 0.25, 0.75, 0.25, 0.75), problems.Paper), opts.Check() == nil; got != want {
			t.Errorf("%+v: the paper's schedule takes it: %v; the row says %v", loss, got, want)
		}
	}
}

func TestEveryLossIsDocumented(t *testing.T) {
	page, err := os.ReadFile("../../docs/choosing-a-loss.md")
	must(t, err)
	eachFamily(t, func(t *testing.T, f *family.Family) {
		wanted := []string{"\n| `" + f.Name + "` |"}
		for _, metric := range f.MetricNames() {
			wanted = append(wanted, "`"+metric+"`")
		}
		if f.Parameter != nil {
			wanted = append(wanted, "`--"+f.Parameter.Name+" ")
		}
		for _, text := range wanted {
			if !bytes.Contains(page, []byte(text)) {
				t.Errorf("docs/choosing-a-loss.md lacks %q", text)
			}
		}
	})
}
