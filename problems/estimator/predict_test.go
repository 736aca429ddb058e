package estimator

import (
	"errors"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

func checkMetrics(t *testing.T, got, want map[string]float64) {
	t.Helper()
	if !maps.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestColumnsGoByNameHoweverTheyWereRead(t *testing.T) {
	const text = "left,months,note,plan\nyes,4,a,basic\nno,4,b,plus\nno,4,c,basic\nno,20,d,gold\nmaybe,4,e,plus\n"
	m := load(t, tableModel)
	softplus := func(z float64) float64 { return math.Log(1 + math.Exp(z)) }
	for _, opts := range []*dataset.Options{ReadOptions(m, nil), {Target: "left"}} {
		p, err := Predict(m, read(t, text, opts), nil)
		must(t, err)
		near(t, "scores", p.Scores, []float64{1, -1, 1, -2, -1}, 0)
		near(t, "values", p.Values, []float64{1, 0, 1, 0, 0}, 0)
		if !slices.Equal(p.Labels, []string{"yes", "no", "yes", "no", "no"}) || p.Rows != 5 || p.UnseenCategories != 1 || p.UnseenFeatures != 0 || p.UnseenTargets != 1 {
			t.Errorf("got %+v", p)
		}
		checkMetrics(t, p.Metrics, map[string]float64{"accuracy": 0.6, "auc": 2.5 / 3, "log_loss": (2*softplus(-1) + softplus(1) + softplus(-2)) / 4})
	}
}

func TestRegressionMetrics(t *testing.T) {
	m := &model.Model{Loss: model.Loss{Name: "poisson"}, IndexBase: 1, Coef: []float64{math.Ln2}, Intercept: []float64{0}}
	p, err := Predict(m, read(t, "0 1:1\n8 1:2 5:1\n-1 1:0\n", nil), nil)
	must(t, err)
	near(t, "means", p.Values, []float64{2, 4, 1}, 1e-15)
	checkMetrics(t, p.Metrics, map[string]float64{
		"mean_absolute_error": 8.0 / 3, "root_mean_squared_error": math.Sqrt(8), "max_error": 4,
		"poisson_deviance": (4 + 16*math.Ln2 - 8) / 2,
	})
	if p.UnseenFeatures != 1 || p.UnseenTargets != 1 {
		t.Errorf("got %+v", p.Evaluation)
	}
}

func TestOffsetsFollowTheModel(t *testing.T) {
	const text = "x,y,base\n1,12,10\n2,23,20\n"
	m, _, err := Fit(t.Context(), table(t, text, "base"), &Options{Loss: model.Loss{Name: "squared"}, Offsets: Vector{Name: "base"}})
	must(t, err)
	d := read(t, "base,x\n100,3\n", ReadOptions(m, nil))
	for want, opts := range map[float64]*PredictOptions{104: nil, 5: {Offsets: Vector{Values: []float64{1}}}} {
		p, err := Predict(m, d, opts)
		must(t, err)
		near(t, "prediction", p.Values, []float64{want}, 1e-9)
		if len(p.Metrics) != 0 {
			t.Errorf("rows with no target have the metrics %v", p.Metrics)
		}
	}
}

func TestBatchesAddUp(t *testing.T) {
	m := load(t, "../../testdata/model-v1.json")
	first, second := "1 1:1 9:1\n-1 3:1\n", "-1 1:2\n1 2:5\n1 3:-1\n"
	opts := &PredictOptions{Offsets: Vector{Values: []float64{1, 2, 3, 4, 5}}}
	want, err := Predict(m, read(t, first+second, nil), opts)
	must(t, err)
	p, err := NewPredictor(m, opts)
	must(t, err)
	var z []float64
	for _, text := range []string{first, second} {
		z, err = p.AppendScores(z, read(t, text, nil))
		must(t, err)
		p.Evaluation() // which must not disturb the next batch
	}
	if got := p.Evaluation(); !slices.Equal(z, want.Scores) || !reflect.DeepEqual(got, want.Evaluation) {
		t.Errorf("got %v and %+v, want %+v", z, got, want)
	}
}

func TestPredictRefuses(t *testing.T) {
	m, bare := load(t, tableModel), &dataset.Options{NoTarget: true}
	withOffset := *m
	withOffset.Offset = "base"
	rates := &model.Model{Loss: model.Loss{Name: "poisson"}, IndexBase: 1, Coef: []float64{1}, Intercept: []float64{0}}
	for _, c := range []struct {
		model   *model.Model
		data    *dataset.Data
		offsets []float64
		want    string
	}{
		{m, read(t, "plan,age\nplus,3\n", bare), nil, `"months" is absent`},
		{m, read(t, "plan,months\n1,3\n", bare), nil, "ReadOptions"},
		{m, read(t, "1 1:1\n", nil), nil, "no column names"},
		{&withOffset, read(t, "plan,months\nplus,3\n", bare), nil, `no column "base"`},
		{rates, read(t, "1 1:1\n1 1:1000\n", nil), nil, "data:2: the prediction is too large"},
		{rates, read(t, "1 1:1\n1 1:2\n", nil), []float64{1}, "1 offsets for 2 rows"},
		{rates, read(t, "1 1:1\n", nil), []float64{1, 2}, "2 offsets for 1 rows"},
	} {
		_, err := Predict(c.model, c.data, &PredictOptions{Offsets: Vector{Values: c.offsets}})
		if _, ok := errors.AsType[*DataError](err); !ok || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want a DataError with %q", err, c.want)
		}
	}
}
