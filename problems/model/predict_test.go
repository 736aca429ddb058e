package model

import (
	"bytes"
	"math"
	"os"
	"os/exec"
	"reflect"
	"strings"
	"sync"
	"testing"

	gonum "gonum.org/v1/gonum/floats"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func tableModel(t testing.TB) string {
	text, err := os.ReadFile("../../testdata/model-v1-table.json")
	must(t, err)
	return string(text)
}

func TestVersion1TableLoads(t *testing.T) {
	want := &Model{
		Loss: Loss{Name: "logistic"}, Penalty: Penalty{L2: 1}, Classes: []float64{0, 1}, Labels: []string{"no", "yes"},
		Target: "left", Columns: []Column{{Name: "plan", Categories: []string{"basic", "plus"}}, {Name: "months"}},
		Coef: []float64{1, -1, -0.125}, Intercept: []float64{0.5},
		Certificate: Certificate{Status: "iteration_limit", Objective: 4, LowerBound: 3, Gap: 0.25},
	}
	var again bytes.Buffer
	must(t, want.Write(&again))
	for _, text := range []string{tableModel(t), again.String()} {
		if got, err := Read(strings.NewReader(text)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, %v; want %+v", got, err, want)
		}
	}
	for _, c := range []struct{ old, new, want string }{
		{`"basic", "plus"`, `"plus", "basic"`, "ascending"},
		{`"basic", "plus"`, `"basic"`, "make 2"},
		{`"basic", "plus"`, ``, "empty list"},
		{`"months"`, `"plan"`, "two columns"},
		{`"no", "yes"`, `"no"`, "1 labels"},
		{`[0, 1]`, `[0, 2]`, "classes must be"},
		{`"logistic"`, `"huber"`, "delta"},
		{`"logistic"`, `"quantile", "tau": 1`, "tau"},
		{`"logistic"`, `"multinomial"`, "1 intercepts"},
	} {
		_, err := Read(strings.NewReader(strings.Replace(tableModel(t), c.old, c.new, 1)))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q → %q: error %v, want %q", c.old, c.new, err, c.want)
		}
	}
}

func TestScoreRecord(t *testing.T) {
	m, err := Read(strings.NewReader(tableModel(t)))
	must(t, err)
	var wg sync.WaitGroup
	for plan, want := range map[string]struct {
		z      float64
		unseen int
	}{"basic": {0.5, 0}, " plus ": {-1.5, 0}, "gold": {-0.5, 1}} {
		wg.Go(func() {
			z := []float64{math.NaN()}
			unseen, err := m.ScoreRecord(z, map[string]string{"plan": plan, "months": "8", "id": "x"})
			if err != nil || z[0] != want.z || unseen != want.unseen {
				t.Errorf("%q: got %v, %d, %v; want %v", plan, z, unseen, err, want)
			}
		})
	}
	wg.Wait()
	for _, months := range []string{"", "many", "NaN"} {
		if _, err := m.ScoreRecord([]float64{0}, map[string]string{"plan": "plus", "months": months}); err == nil {
			t.Errorf("%q months were accepted", months)
		}
	}
}

func TestPredictEachLoss(t *testing.T) {
	for _, c := range []struct {
		loss              Loss
		classes, z, proba []float64
		want              float64
	}{
		{Loss{Name: "logistic"}, []float64{2, 5}, []float64{math.Log(3)}, []float64{0.25, 0.75}, 5},
		{Loss{Name: "logistic"}, []float64{2, 5}, []float64{0}, []float64{0.5, 0.5}, 2},
		{Loss{Name: "logistic"}, []float64{2, 5}, []float64{1e300}, []float64{0, 1}, 5},
		{Loss{Name: "multinomial"}, []float64{1, 2, 7}, []float64{900, 900 + math.Ln2, 900}, []float64{0.25, 0.5, 0.25}, 2},
		{Loss{Name: "poisson"}, nil, []float64{0}, nil, 1},
		{Loss{Name: "squared"}, nil, []float64{-3}, nil, -3},
		{Loss{Name: "huber", Delta: 2}, nil, []float64{-3}, nil, -3},
		{Loss{Name: "quantile", Tau: 0.9}, nil, []float64{-3}, nil, -3},
	} {
		var text bytes.Buffer
		must(t, (&Model{Loss: c.loss, Classes: c.classes, Intercept: c.z}).Write(&text))
		m, err := Read(&text)
		must(t, err)
		p := make([]float64, len(c.classes))
		err = m.Probabilities(p, c.z)
		if got := m.Predict(c.z); m.Loss != c.loss || got != c.want || (err != nil) != (c.proba == nil) || !gonum.EqualApprox(p, c.proba, 1e-12) {
			t.Errorf("%+v: got %v and %v, %v", c, got, p, err)
		}
	}
}

func TestLinksNeitherReadersNorSolver(t *testing.T) {
	deps, err := exec.Command("go", "list", "-deps").Output()
	if err != nil {
		t.Skipf("cannot run go list: %v", err)
	}
	for _, heavy := range []string{"/problems/dataset", "/problems\n", "gonum"} {
		if strings.Contains(string(deps), heavy) {
			t.Errorf("the package depends on %q", heavy)
		}
	}
}
