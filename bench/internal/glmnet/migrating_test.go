package glmnet

import (
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/msbacon/msbacon-sparse/bench/internal/workload"
	"github.com/msbacon/msbacon-sparse/internal/comm"
	"github.com/msbacon/msbacon-sparse/internal/folds"
	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/sparse"
)

var long = flag.Bool("long", false, "run glmnet, which takes a second for each call")

const (
	n, d = 200, 4
	// agreement allows for the root of the gap that the command proves.
	agreement = 1e-4
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// sample returns columns of unlike scales and means, and vectors by name: targets of each kind,
// weights that sum to 2n, and offsets.
func sample(t *testing.T) (workload.Data, map[string][]float64) {
	rng, a, v := rand.New(rand.NewPCG(1, 2)), mat.NewDense(n, d, nil), map[string][]float64{}
	for i := range n {
		row := []float64{rng.NormFloat64(), 1 + 3*rng.NormFloat64(), rng.NormFloat64() / 4, rng.Float64()}
		a.SetRow(i, row)
		z := floats.Dot(row, []float64{1, -0.3, 2, 0}) + rng.NormFloat64()
		for name, value := range map[string]float64{
			"real": 3 * z, "two": math.Copysign(1, z), "three": max(-1, min(math.Round(z), 1)), "count": math.Round(math.Exp(z / 2)),
			"w": float64(1 + i%2*2), "o": rng.NormFloat64() / 2,
		} {
			v[name] = append(v[name], value)
		}
	}
	x, err := sparse.From(a)
	must(t, err)
	return workload.Data{A: x, Y: v["two"]}, v
}

// A translation is a call of glmnet, and the command that the guide gives for it.
type translation struct {
	row              string // how the guide's row starts
	target           string
	call, subcommand string
	arguments, flags string
}

// translations have λ = 0.02, so nλ = 4.
func translations(sigma float64) []translation {
	fit := func(row, target, arguments, flags string) translation {
		return translation{row, target, "glmnet", "fit", "lambda = 0.02, " + arguments, flags}
	}
	const binomial, net = "family = 'binomial', ", "--standardize --l1 2 --l2 2 "
	return []translation{
		fit("`family =`", "two", binomial+"alpha = 0.5", net+"--loss logistic"),
		fit("`family =`", "three", "family = 'multinomial', alpha = 0.5", net+"--loss multinomial"),
		fit("`family =`", "count", "family = 'poisson', alpha = 0.5", net+"--loss poisson"),
		fit("`family =`", "real", "family = 'gaussian'", "--standardize --l1 4 --loss squared"),
		fit("`lambda =", "two", binomial+"alpha = 0.25, standardize = FALSE", "--l1 1 --l2 3"),
		fit("the same", "real", "alpha = 0.25, standardize = FALSE", fmt.Sprint("--loss squared --l1 1 --l2 ", 3/sigma)),
		fit("`standardize =", "two", binomial+"standardize = TRUE", "--l1 4 --standardize"),
		fit("`penalty.factor", "two", binomial+"alpha = 0.5, penalty.factor = c(0, 1, 5, 2)", net+"--penalty-factor 1=0,2=0.5,3=2.5"),
		fit("`lower.limits`", "two", binomial+"alpha = 0.5, lower.limits = -0.1, upper.limits = c(0.5, Inf, Inf, Inf)", net+"--lower -0.1 --upper 1=0.5"),
		fit("`exclude", "two", binomial+"alpha = 0.5, exclude = 2", net+"--lower 2=0 --upper 2=0"),
		fit("`weights`", "count", "family = 'poisson', weights = w, offset = o", "--loss poisson --standardize --l1 8 --weights w --offset o"),
		fit("`intercept", "two", binomial+"intercept = FALSE, standardize = FALSE", "--l1 4 --no-intercept"),
		{"`glmnet(", "two", "glmnet", "path", binomial + "alpha = 0.5, nlambda = 4, lambda.min.ratio = 0.01", net + "--count 4 --ratio 0.01"},
		{"`cv.glmnet(", "two", "cv.glmnet", "cv", binomial + "standardize = FALSE, foldid = foldid, lambda = c(0.1, 0.02)", "--l1 1 --folds 4 --penalties 15,3"},
	}
}

func TestEveryRowOfTheGuideIsTranslated(t *testing.T) {
	text, err := os.ReadFile("../../../docs/migrating.md")
	must(t, err)
	_, table, found := strings.Cut(strings.ReplaceAll(string(text), "\r", ""), "| glmnet | here |\n| --- | --- |\n")
	if !found {
		t.Fatal("the guide has no table for glmnet")
	}
	table, _, _ = strings.Cut(table, "\n\n")
	for row := range strings.Lines(table) {
		if !slices.ContainsFunc(translations(1), func(c translation) bool { return strings.HasPrefix(row, "| "+c.row) }) {
			t.Errorf("nothing tests the row %s", row)
		}
	}
}

func TestGuideAgreesWithGlmnet(t *testing.T) {
	if !*long {
		t.Skip("needs -long")
	} else if err := Find(t.Context(), "Rscript"); err != nil {
		t.Skip(err)
	}
	dir := t.TempDir()
	program := filepath.Join(dir, "msbacon-sparse.exe")
	output(t, "go", "build", "-o", program, "../../../cmd/msbacon-sparse")
	t.Chdir(dir)
	data, vectors := sample(t)
	peer, err := New("Rscript", "glmnet", data)
	must(t, err)
	must(t, data.Save(t.Context(), "data.svm"))
	for name, v := range vectors {
		must(t, peer.Set(name, v))
		must(t, os.WriteFile(name, []byte(strings.ReplaceAll(strings.Trim(fmt.Sprint(v), "[]"), " ", "\n")), 0o666))
	}
	foldOf, err := folds.Split{Count: 4, Classes: []float64{-1, 1}, Labels: data.Y}.Deal(rows.New(n, 1, comm.Alone{}))
	must(t, err)
	must(t, peer.SetFolds(foldOf))

	for _, c := range translations(stat.PopStdDev(vectors["real"], nil)) {
		t.Run(c.flags, func(t *testing.T) {
			path, err := peer.Call(t.Context(), fmt.Sprintf("%s(x, %s, %s, thresh = 1e-16)", c.call, c.target, c.arguments))
			must(t, err)
			report := output(t, program, strings.Fields(fmt.Sprintf("%s data.svm --labels %s %s --tol 1e-11 --json --coef x.txt", c.subcommand, c.target, c.flags))...)
			got, want := writtenCoefficients(t), sideBySide(path)
			if c.subcommand == "cv" { // the final fits have different penalties
				got, want = heldOutDeviances(t, report), path.Deviance
			}
			if len(want) == 0 || !floats.EqualApprox(got, want, agreement) {
				t.Errorf("got %.6f; with %s, glmnet has %.6f", got, c.arguments, want)
			}
		})
	}
}

func output(t *testing.T, program string, args ...string) []byte {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s", cmd, err, &stderr)
	}
	return stdout
}

func writtenCoefficients(t *testing.T) (values []float64) {
	text, err := os.ReadFile("x.txt")
	must(t, err)
	for field := range strings.FieldsSeq(string(text)) {
		v, err := strconv.ParseFloat(field, 64)
		must(t, err)
		values = append(values, v)
	}
	return values
}

// sideBySide arranges a path's coefficients as --coef does.
func sideBySide(path *Path) (values []float64) {
	for j := range d {
		for k := range path.Lambda {
			coef, intercept := path.Fit(k)
			values = append(values, coef[j*len(intercept):][:len(intercept)]...)
		}
	}
	return values
}

func heldOutDeviances(t *testing.T, report []byte) (deviances []float64) {
	var r struct {
		Validation struct{ Scores []struct{ Mean float64 } }
	}
	must(t, json.Unmarshal(report, &r))
	for _, s := range r.Validation.Scores {
		deviances = append(deviances, 2*s.Mean)
	}
	return deviances
}
