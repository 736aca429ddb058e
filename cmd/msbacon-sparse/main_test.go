package main

import (
	"bytes"
	"context"
	"encoding/json"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// enter moves to a scratch directory with a copy of testdata and the given files.
func enter(t *testing.T, files map[string]string) {
	dir := t.TempDir()
	must(t, os.CopyFS(dir+"/testdata", os.DirFS("../../testdata")))
	t.Chdir(dir)
	for name, text := range files {
		must(t, os.WriteFile(name, []byte(text), 0o666))
	}
}

// invoke runs a command line and checks its exit code.
func invoke(t *testing.T, want int, line string) (stdout, stderr string) {
	t.Helper()
	var out, errs bytes.Buffer
	if got := run(t.Context(), strings.Fields(line), &console{&out, &errs}); got != want {
		t.Fatalf("%s: exit %d, want %d\n%s", line, got, want, &errs)
	}
	return out.String(), errs.String()
}

// printed spells out the fields that scripts rely on, apart from the report's own type.
type printed struct {
	Status, Schedule          string
	Objective, Gap, Intercept float64
	Bound                     float64 `json:"lower_bound"`
	Rows, Cols, NNZ           int
	Counts, Seconds           map[string]float64
}

func reportOf(t *testing.T, want int, line string) (r printed) {
	t.Helper()
	stdout, _ := invoke(t, want, line+" --json")
	must(t, json.Unmarshal([]byte(stdout), &r))
	return r
}

func contents(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	must(t, err)
	return string(text)
}

func numbers(t *testing.T, path string) (values []float64) {
	t.Helper()
	for line := range strings.Lines(contents(t, path)) {
		v, err := strconv.ParseFloat(strings.TrimSuffix(line, "\n"), 64)
		must(t, err)
		values = append(values, v)
	}
	return values
}

func loadModel(t *testing.T, path string) *model.Model {
	t.Helper()
	m, err := model.Read(strings.NewReader(contents(t, path)))
	must(t, err)
	return m
}

func near(t *testing.T, what string, got, want, tol float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tol) {
		t.Errorf("%s is %v, want %v ± %.1g", what, got, want, tol)
	}
}

// products returns z = Ax + c and Aᵀu for the files x.txt and u.txt, by dense algebra.
func products(t *testing.T, a mat.Matrix, c float64) (z, atu []float64) {
	x, u := numbers(t, "x.txt"), numbers(t, "u.txt")
	var ax, v mat.VecDense
	dense := mat.DenseCopyOf(a)
	ax.MulVec(dense, mat.NewVecDense(len(x), x))
	v.MulVec(dense.T(), mat.NewVecDense(len(u), u))
	floats.AddConst(c, ax.RawVector().Data)
	return ax.RawVector().Data, v.RawVector().Data
}

func TestLogisticOutputsProveTheReport(t *testing.T) {
	enter(t, nil)
	r := reportOf(t, exitOK, "fit testdata/reviews.svm --coef x.txt --dual u.txt -o model.json")
	data, err := dataset.Open("testdata/reviews.svm")
	must(t, err)
	z, atu := products(t, data.X, r.Intercept)
	x, u := numbers(t, "x.txt"), numbers(t, "u.txt")
	f, bound := floats.Dot(x, x)/2, -floats.Dot(atu, atu)/2
	for i, y := range data.Y {
		f += math.Log1p(math.Exp(-y * z[i]))
		q := -y * u[i]
		bound -= q*math.Log(q) + (1-q)*math.Log1p(-q)
	}
	near(t, "objective", r.Objective, f, 1e-10*f)
	near(t, "lower bound", r.Bound, bound, 1e-8*f)
	near(t, "Σu", floats.Sum(u), 0, 1e-9)
	near(t, "proved gap", 1-bound/f, 0, 1e-6)

	if rows, cols := data.X.Dims(); r.Rows != rows || r.Cols != cols || r.NNZ != data.X.NNZ() ||
		r.Status != "converged" || r.Schedule != "adaptive" || r.Counts["matrix_passes"] < 1 {
		t.Errorf("report %+v", r)
	}
	m := loadModel(t, "model.json")
	if !slices.Equal(m.Coef, x) || m.Intercept[0] != r.Intercept || m.IndexBase != 1 || m.Penalty.L2 != 1 ||
		!slices.Equal(m.Classes, []float64{-1, 1}) || m.Certificate.LowerBound != r.Bound {
		t.Errorf("the model differs from the report and x.txt: %+v", m)
	}
}

func TestNormOutputsProveTheReport(t *testing.T) {
	enter(t, nil)
	for line, p := range map[string]float64{
		"fit testdata/sales.svm --p 8 --coef x.txt":                          8,
		"fit testdata/sales.svm --p inf --coef x.txt -o model.json":          math.Inf(1),
		"solve testdata/curve.mtx testdata/curve_b.mtx -o x.txt --threads 1": 2,
		"solve testdata/curve.mtx testdata/curve_b.mtx -o x.txt --loss linf": math.Inf(1),
	} {
		r, args := reportOf(t, exitOK, line+" --dual u.txt"), strings.Fields(line)
		data, err := dataset.Open(args[1])
		must(t, err)
		b := data.Y
		if b == nil {
			b, err = dataset.ReadVector(t.Context(), nil, args[2])
			must(t, err)
			near(t, line+": intercept", r.Intercept, 0, 0)
		}
		z, atu := products(t, data.X, r.Intercept)
		u, f := numbers(t, "u.txt"), floats.Distance(b, z, p)
		near(t, line+": objective", r.Objective, f, 1e-10*f)
		near(t, line+": Aᵀu", floats.Norm(atu, 2), 0, 1e-8)
		near(t, line+": dual value", -floats.Dot(b, u)/floats.Norm(u, 1/(1-1/p)), f, 1.01e-6*f)
	}
	if loss := loadModel(t, "model.json").Loss; loss != (model.Loss{Name: "linf"}) {
		t.Errorf("--p inf is saved as %+v", loss)
	}
}

func TestLineThroughThreePoints(t *testing.T) {
	// The columns are orthogonal, so x = (Σb/3, (b₃ − b₁)/2).
	enter(t, map[string]string{
		"a.mtx": "%%MatrixMarket matrix array real general\n3 2\n1\n1\n1\n-1\n0\n1\n",
		"b.mtx": "%%MatrixMarket matrix array real general\n3 1\n0\n5\n4\n",
	})
	stdout, stderr := invoke(t, exitOK, "solve a.mtx b.mtx --tol 1e-12 -o x.mtx --coef -")
	x, err := dataset.ReadVector(t.Context(), nil, "x.mtx")
	must(t, err)
	if !floats.EqualApprox(x, []float64{3, 2}, 1e-5) {
		t.Errorf("x = %v, want [3 2]", x)
	}
	if !strings.HasSuffix(contents(t, "x.mtx"), "\n2 1\n"+stdout) || !strings.Contains(stderr, "converged") {
		t.Errorf("want x alone on stdout and the summary on stderr; got %q and %q", stdout, stderr)
	}
}

func TestHashedIndicesAreKept(t *testing.T) {
	enter(t, map[string]string{"d.svm": "1 5:1\n0 9007199254740993:1\n"})
	invoke(t, exitOK, "fit d.svm --coef x.txt -o model.json")
	if f := strings.Fields(contents(t, "x.txt")); len(f) != 4 || f[0] != "5" || f[2] != "9007199254740993" {
		t.Errorf("x.txt holds %q", f)
	}
	z := []float64{0}
	if unseen, err := loadModel(t, "model.json").Score(z, []uint64{9007199254740993}, nil); err != nil || unseen != 0 || z[0] >= 0 {
		t.Errorf("the row of the lesser label scores %v, with %d unseen, error %v", z, unseen, err)
	}
	invoke(t, exitUsage, "fit d.svm --coef x.mtx")
}

func TestEarlyStopsStillWrite(t *testing.T) {
	enter(t, map[string]string{"apart.svm": "-1 1:-1\n1 1:1\n"})
	for line, status := range map[string]string{
		"fit testdata/reviews.svm --max-iter 1":     "iteration_limit",
		"fit testdata/reviews.svm --time-limit 1ns": "time_limit",
		"fit apart.svm --l2 0":                      "separable",
	} {
		r := reportOf(t, exitUnproved, line+" -o model.json")
		if saved := loadModel(t, "model.json").Certificate; r.Status != status || saved.Status != status {
			t.Errorf("%s: reported %s and saved %s, want %s", line, r.Status, saved.Status, status)
		}
	}
}

func TestInterruptedSolveStillWrites(t *testing.T) {
	enter(t, nil)
	c := fitCommand{fitFlags: fitFlags{Data: []string{"testdata/reviews.svm"}, ModelFormat: "json"}}
	c.Solver.Tol, c.Coef = 1e-12, "x.txt"
	j, err := c.job(alone())
	must(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	j.options.Settings.Progress = func(problems.Iteration) { cancel() }
	var out bytes.Buffer
	e, _ := j.run(ctx, &console{&out, &out}).(exitError)
	if e.code != exitUnproved || !strings.Contains(out.String(), "interrupted") || len(numbers(t, "x.txt")) == 0 {
		t.Errorf("exit %d after\n%s", e.code, &out)
	}
}

func TestBadInputGetsOneLine(t *testing.T) {
	files := map[string]string{
		"bad.svm":   "1 1:1\n-1 1:2\n1 1:x\n",
		"one.svm":   "1 1:1\n1 1:2\n",
		"three.svm": "1 1:1\n\n3 1:2\n2 1:1\n",
		"empty.svm": "",
		"b.mtx":     "%%MatrixMarket matrix array real general\n2 1\n1\n2\n",
	}
	enter(t, files)
	for line, want := range map[string]string{
		"fit bad.svm -o model.json":      "bad.svm:3: ",
		"fit one.svm -o model.json":      "one.svm: ",
		"fit three.svm --loss logistic":  "three.svm:4: ",
		"fit empty.svm":                  "empty.svm",
		"fit absent.svm":                 "absent.svm: ",
		"fit b.mtx":                      "b.mtx: a bare matrix",
		"solve testdata/curve.mtx b.mtx": "b.mtx: 2 entries, but testdata/curve.mtx has 300 rows",
		"fit bad.svm -o absent/model":    "absent/model: cannot write",
		"fit bad.svm --dual ./bad.svm":   "./bad.svm: --dual would overwrite an input",
		"solve bad.svm b.mtx -o b.mtx":   "b.mtx: -o would overwrite an input",
	} {
		stdout, stderr := invoke(t, exitFailure, line)
		if stdout != "" || !strings.HasPrefix(stderr, want) || strings.Count(stderr, "\n") != 1 {
			t.Errorf("%s: printed %q and %q, want one line that starts %q", line, stdout, stderr, want)
		}
	}
	if left, _ := os.ReadDir("."); len(left) != len(files)+1 {
		t.Errorf("failed runs left %v", left)
	}
}
