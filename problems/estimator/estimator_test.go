package estimator

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm/commtest"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

const (
	tableModel = "../../testdata/model-v1-table.json" // z = 0.5 + basic − plus − months/8, for "yes"
)

var tight = problems.Settings{Tol: 1e-12}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func near(t *testing.T, what string, got, want []float64, tol float64) {
	t.Helper()
	if !floats.EqualApprox(got, want, tol) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func write(t *testing.T, text string) (path string) {
	path = filepath.Join(t.TempDir(), "data")
	must(t, os.WriteFile(path, []byte(text), 0o666))
	return path
}

func read(t *testing.T, text string, opts *dataset.Options) *dataset.Data {
	t.Helper()
	d, err := dataset.Read(t.Context(), opts, write(t, text))
	must(t, err)
	return d
}

// table reads CSV whose target is y.
func table(t *testing.T, text string, aside ...string) *dataset.Data {
	t.Helper()
	return read(t, text, &dataset.Options{Target: "y", Aside: aside})
}

func load(t *testing.T, path string) *model.Model {
	t.Helper()
	file, err := os.Open(path)
	must(t, err)
	defer file.Close()
	m, err := model.Read(file)
	must(t, err)
	return m
}

// Column x is 0 throughout, so each fit is an intercept with a closed form.
func TestInterceptsHaveTheirClosedForms(t *testing.T) {
	numbers := table(t, "x,y,w,o\n0,1,1,0\n0,2,1,0\n0,6,4,1\n", "o", "w")
	answers := table(t, "x,y\n0,yes\n0,no\n0,no\n")
	signs := table(t, "x,y\n0,1\n0,-1\n")
	squared := model.Loss{Name: "squared"}
	for _, c := range []struct {
		name string
		data *dataset.Data
		opts Options
		want float64
	}{
		{"mean", numbers, Options{Loss: squared}, 3},
		{"given weights", numbers, Options{Loss: squared, Weights: Vector{Values: []float64{2, 1, 1}}}, 2.5},
		{"columns", numbers, Options{Loss: squared, Weights: Vector{Name: "w"}, Offsets: Vector{Name: "o"}}, 23.0 / 6},
		{"rate", numbers, Options{Loss: model.Loss{Name: "poisson"}, Offsets: Vector{Name: "o"}}, math.Log(9 / (2 + math.E))},
		{"huber", numbers, Options{Loss: model.Loss{Name: "huber", Delta: 2}}, 2.5},
		{"median", numbers, Options{Loss: model.Loss{Name: "quantile"}}, 2},
		{"midrange", numbers, Options{Loss: model.Loss{P: math.Inf(1)}}, 3.5},
		{"log odds", answers, Options{}, -math.Ln2},
		{"balanced", answers, Options{Balanced: true}, 0},
		{"a text label's weight", answers, Options{ClassWeights: map[string]float64{"yes": 6}}, math.Log(3)},
		{"a number's weight", signs, Options{ClassWeights: map[string]float64{"-1.0": 4}}, -math.Log(4)},
	} {
		c.opts.Settings = tight
		m, _, err := Fit(t.Context(), c.data, &c.opts)
		must(t, err)
		near(t, c.name, m.Intercept, []float64{c.want}, 1e-5)
	}
}

func TestDefaults(t *testing.T) {
	two, three := table(t, "x,y\n1,0\n2,1\n"), table(t, "x,y\n1,0\n2,1\n4,2\n")
	for _, c := range []struct {
		data    *dataset.Data
		opts    *Options
		loss    model.Loss
		penalty model.Penalty
	}{
		{two, nil, model.Loss{Name: "logistic"}, model.Penalty{L2: 1}},
		{three, nil, model.Loss{Name: "multinomial"}, model.Penalty{L2: 1}},
		{three, &Options{Penalty: &model.Penalty{L1: 3}}, model.Loss{Name: "multinomial"}, model.Penalty{L1: 3}},
		{two, &Options{Penalty: &model.Penalty{}}, model.Loss{Name: "logistic"}, model.Penalty{}},
		{three, &Options{Loss: model.Loss{Name: "huber"}}, model.Loss{Name: "huber", Delta: 1}, model.Penalty{}},
		{three, &Options{Loss: model.Loss{P: 3}}, model.Loss{Name: "lp", P: 3}, model.Penalty{}},
	} {
		m, _, err := Fit(t.Context(), c.data, c.opts)
		must(t, err)
		if m.Loss != c.loss || m.Penalty != c.penalty {
			t.Errorf("got %+v and %+v, want %+v and %+v", m.Loss, m.Penalty, c.loss, c.penalty)
		}
	}
}

func TestOptionsAreRefusedWithoutData(t *testing.T) {
	for want, opts := range map[string]Options{
		"--loss must be":          {Loss: model.Loss{Name: "svr"}},
		"--tau must be":           {Loss: model.Loss{Name: "quantile", Tau: 1}},
		"--delta does not apply":  {Loss: model.Loss{Delta: 1}},
		"contradicts":             {Loss: model.Loss{Name: "linf", P: 3}},
		"--l2 must be finite":     {Penalty: &model.Penalty{L2: math.NaN()}},
		"--offset does not apply": {Loss: model.Loss{Name: "multinomial"}, Offsets: Vector{Name: "o"}},
		"--class-weight does not": {Loss: model.Loss{Name: "squared"}, Balanced: true},
		"--schedule paper":        {Loss: model.Loss{P: 2}, Settings: problems.Settings{Schedule: problems.Paper}},
	} {
		if e, ok := errors.AsType[*OptionError](opts.Check()); !ok || !strings.Contains(e.Reason, want) {
			t.Errorf("got %v, want an OptionError with %q", e, want)
		}
	}
}

func TestDataErrorsSayWhere(t *testing.T) {
	d := table(t, "x,y,w,z\n1,no,1,1\n2,no,-1,1\n3,yes,1,0\n", "w", "z")
	stray := *d
	stray.Y = []float64{0, 1, 2}
	for _, c := range []struct {
		data  *dataset.Data
		opts  Options
		field string
		row   int
		want  string
	}{
		{d, Options{Weights: Vector{Name: "w"}}, "Weights", 1, "data:3: Weights: weight -1"},
		{d, Options{Weights: Vector{Name: "z"}}, "Weights", -1, `every row of class "yes"`},
		{d, Options{Offsets: Vector{Name: "x"}}, "Offsets", -1, `no column "x" was set aside`},
		{d, Options{Offsets: Vector{Values: []float64{1}}}, "Offsets", -1, "1 offsets for 3 rows"},
		{d, Options{ClassWeights: map[string]float64{"maybe": 2}}, "", -1, `"maybe"`},
		{d, Options{Loss: model.Loss{Name: "squared"}}, "", -1, "needs numbers"},
		{d, Options{Start: load(t, "../../testdata/model-v1.json")}, "Start", -1, "no column names"},
		{table(t, "x,y\n1,0.5\n2,1\n3,2\n"), Options{}, "", -1, "looks continuous"},
		{&stray, Options{}, "", 2, "not the position of a label"},
		{&dataset.Data{X: d.X}, Options{}, "", -1, "no targets"},
		{nil, Options{}, "", -1, "no matrix"},
	} {
		_, _, err := Fit(t.Context(), c.data, &c.opts)
		if e, ok := errors.AsType[*DataError](err); !ok || e.Field != c.field || e.Row != c.row || !strings.Contains(e.Error(), c.want) {
			t.Errorf("got %#v, want %q in row %d of %q", err, c.want, c.row, c.field)
		}
	}
}

func TestStartMatchesColumns(t *testing.T) {
	for _, c := range []struct {
		start string
		data  *dataset.Data
		want  []float64
	}{
		{tableModel, table(t, "months,age,plan,y\n1,2,gold,no\n3,4,plus,yes\n"), []float64{-0.125, 0, 0, -1}},
		{"../../testdata/model-v1.json", read(t, "1 0:1 3:1\n0 4:1\n", nil), []float64{0, 1.5, 0, -2, 0}},
	} {
		e, err := New(c.data, &Options{Start: load(t, c.start)})
		must(t, err)
		near(t, c.start, e.settings.Start.Coef, c.want, 0)
		r, err := e.Fit(t.Context())
		must(t, err)
		if len(r.Warnings) == 0 || !strings.Contains(r.Warnings[0], "starting model lacks") {
			t.Errorf("%s: warnings %q", c.start, r.Warnings)
		}
		if _, err := e.CrossValidate(t.Context(), problems.Grid{}, problems.Folds{}); err == nil || !strings.Contains(err.Error(), "--start") {
			t.Errorf("%s: cross-validation from a start gives %v", c.start, err)
		}
	}
}

// With one column and no intercept, ridge regression has x = aᵀb/(aᵀa + l2).
func TestPathAndValidationGiveModels(t *testing.T) {
	d := table(t, "a,y\n1,2\n2,4\n3,6\n4,8\n")
	e, err := New(d, &Options{Loss: model.Loss{Name: "squared"}, Settings: problems.Settings{Tol: 1e-12, NoIntercept: true}})
	must(t, err)
	grid := problems.Grid{Penalties: []problems.Penalty{{L2: 30}, {L2: 10}}}
	var got []float64
	for r, err := range e.Path(t.Context(), grid) {
		must(t, err)
		m := e.Model(r)
		got = append(got, m.Penalty.L2, m.Coef[0])
	}
	near(t, "the path", got, []float64{30, 1, 10, 1.5}, 1e-6)
	v, err := e.CrossValidate(t.Context(), grid, problems.Folds{Count: 2})
	must(t, err)
	near(t, "the best fit's scores", e.Scores(v.Fit), []float64{1.5, 3, 4.5, 6}, 1e-6)
}

func TestProcessesGetOneModel(t *testing.T) {
	// No process sees every class, and of seven some have no rows.
	path := write(t, "x,g,y,w\n1,u,a,1\n2,v,a,2\n3,u,b,1\n1,v,b,3\n5,u,c,1\n4,w,c,2\n")
	fit := func(c comm.Comm, opts Options) (*model.Model, *problems.Result, error) {
		d, err := dataset.Read(t.Context(), &dataset.Options{Target: "y", Aside: []string{"w"}, Comm: c}, path)
		if err != nil {
			return nil, nil, err
		}
		opts.Settings = problems.Settings{Tol: 1e-10, Comm: c}
		return Fit(t.Context(), d, &opts)
	}
	opts := Options{Weights: Vector{Name: "w"}, ClassWeights: map[string]float64{"c": 2}}
	want, cold, err := fit(comm.Alone{}, opts)
	must(t, err)
	for _, size := range []int{2, 7} {
		commtest.Run(size, func(c comm.Comm) {
			own := opts
			if c.Rank() == 0 {
				own.Start = want
			}
			m, r, err := fit(c, own)
			if err != nil || !slices.Equal(m.Labels, want.Labels) || r.Stats.OuterIterations >= cold.Stats.OuterIterations {
				t.Errorf("rank %d: got %+v, %v", c.Rank(), r, err)
				return
			}
			near(t, "coefficients", m.Coef, want.Coef, 1e-4)

			if c.Rank() == 1 {
				own.Weights.Name = "absent"
			}
			if _, _, err := fit(c, own); err == nil || errors.Is(err, problems.ErrOtherProcess) == (c.Rank() == 1) {
				t.Errorf("rank %d: a fault on rank 1 gives %v", c.Rank(), err)
			}
		})
	}
}

func TestSolverIsToldTheNamesOfColumns(t *testing.T) {
	people := table(t, "age,region,y,height\n30,south,1,170\n40,north,0,180\n")
	for _, c := range []struct {
		data *dataset.Data
		own  func(int) string
		want []string
	}{
		{people, nil, []string{"age", "region=north", "region=south", "height"}},
		{people, func(j int) string { return "abcd"[j : j+1] }, []string{"a", "b", "c", "d"}},
		{read(t, "1 1:2\n0 2:3\n", nil), nil, []string{"1", "2"}},
		{read(t, "1 0:2\n0 1:3\n", nil), nil, []string{"0", "1"}},
		{read(t, "1 7:2\n0 99000000000:3\n", nil), nil, []string{"7", "99000000000"}},
	} {
		e, err := New(c.data, &Options{Settings: problems.Settings{ColumnName: c.own}})
		must(t, err)
		for j, want := range c.want {
			if got := e.settings.ColumnName(j); got != want {
				t.Errorf("column %d is %q, want %q", j, got, want)
			}
		}
	}
}
