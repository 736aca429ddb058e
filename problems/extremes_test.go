package problems_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/problems"
)

// reaches checks a fit against a known optimum, where plain arithmetic is too coarse to
// check its dual vector. If it is not strict, the fit may admit that it has not converged.
func reaches(t *testing.T, a mat.Matrix, p problems.Problem, s problems.Settings, optimum float64, strict bool) {
	t.Helper()
	res, err := problems.Fit(t.Context(), a, p, &s)
	if err != nil {
		t.Fatalf("%T: %v", p, err)
	}
	converged := res.Status == problems.Converged
	if res.LowerBound > optimum*(1+1e-9) || converged && math.Abs(res.Objective-optimum) > 1.1e-6*optimum || strict && !converged {
		t.Errorf("%T: %v between %v and %v, but the optimum is %v", p, res.Status, res.LowerBound, res.Objective, optimum)
	}
}

func optimum(t *testing.T, a mat.Matrix, p problems.Problem, noIntercept bool) float64 {
	t.Helper()
	return converge(t, a, p, problems.Settings{NoIntercept: noIntercept, Tol: 1e-10}).Objective
}

// coarse returns a matrix and targets to which a large number can be added exactly.
func coarse(seed uint64, n, d int) (*mat.Dense, []float64) {
	src := testmat.New(seed)
	a, b := src.Matrix(n, d, 1), src.Normal(n)
	a.Apply(func(_, _ int, v float64) float64 { return math.Round(256*v) / 256 }, a)
	for i, v := range b {
		b[i] = math.Round(256*math.Abs(v)) / 256
	}
	return a, b
}

func TestGradientTooLargeToSquareProvesNothing(t *testing.T) {
	for seed := range uint64(20) {
		a, b := coarse(seed, 30, 4)
		offsets := testmat.New(seed + 100).Normal(30)
		for i := range offsets {
			offsets[i] *= 200
		}
		p := problems.Poisson{Targets: b, Offsets: offsets}
		res, err := problems.Fit(t.Context(), a, p, &problems.Settings{MaxIter: 1})
		if err != nil {
			t.Fatal(err)
		}
		low := problems.Coefficients{Coef: make([]float64, 4), Intercept: []float64{-slices.Max(offsets)}}
		if value := objective(a, p, low); res.LowerBound > value {
			t.Errorf("seed %d: the bound %v is above the value %v", seed, res.LowerBound, value)
		}
	}
}

// pinned returns a problem whose first row is so heavy that it fixes its own score at 0, and
// the matrix that is left when that equation has eliminated the intercept.
func pinned(seed uint64, heavy float64) (a, reduced *mat.Dense, b, w []float64) {
	a, b = coarse(seed, 20, 2)
	w = slices.Repeat([]float64{1}, 20)
	reduced = new(mat.Dense)
	b[0] = 0
	w[0] = heavy
	reduced.Apply(func(_, j int, v float64) float64 { return v - a.At(0, j) }, a)
	return a, reduced, b, w
}

func TestHeavyRowDoesNotLoosenTheBound(t *testing.T) {
	for seed := range uint64(20) {
		// A count of 0 lets the row's slope vanish, however heavy the row is.
		a, _, b, w := pinned(seed, 1e40)
		want := converge(t, a, problems.Poisson{Targets: b, Weights: w}, problems.Settings{}).Objective
		for _, limit := range []int{1, 3} {
			res, err := problems.Fit(t.Context(), a, problems.Poisson{Targets: b, Weights: w}, &problems.Settings{MaxIter: limit})
			if err != nil {
				t.Fatal(err)
			} else if res.LowerBound > want*(1+1e-9) {
				t.Errorf("seed %d: the bound %v is above the value %v", seed, res.LowerBound, want)
			}
		}
		a, reduced, b, w := pinned(seed, 1e8)
		reaches(t, a, problems.Lp{Targets: b, P: 2, Weights: w}, problems.Settings{}, optimum(t, reduced, problems.Lp{Targets: b, P: 2}, true), true)
	}
}

func TestRowOfWeightZeroMayHoldAnything(t *testing.T) {
	a, b := coarse(1, 30, 3)
	w := slices.Repeat([]float64{1}, 30)
	w[0] = 0
	for _, stray := range []float64{0, 1e100} {
		var moved mat.Dense
		moved.Apply(func(_, j int, v float64) float64 { return v + []float64{1e9, 0, 0}[j] }, a)
		moved.Set(0, 0, stray)
		for _, p := range []problems.Problem{
			problems.Squared{Targets: b, Weights: w}, problems.Poisson{Targets: b, Weights: w, L1: 0.1}, problems.Lp{Targets: b, P: 4, Weights: w},
		} {
			reaches(t, &moved, p, problems.Settings{}, optimum(t, a, p, false), true)
		}
	}
}

func TestTargetsFarFromZero(t *testing.T) {
	for seed := range uint64(5) {
		a, b := coarse(seed, 30, 3)
		w, far, offsets := slices.Repeat([]float64{1}, 30), make([]float64, 30), testmat.New(seed+100).Normal(30)
		for i := 1; i < len(b); i++ {
			far[i] = b[i] + 1e11
		}
		w[0] = 0
		for _, of := range []func(b []float64) problems.Problem{
			func(b []float64) problems.Problem { return problems.Squared{Targets: b, Weights: w, L1: 0.1} },
			func(b []float64) problems.Problem {
				return problems.Huber{Targets: b, Delta: 1, Weights: w, Offsets: offsets}
			},
			func(b []float64) problems.Problem { return problems.Lp{Targets: b, P: 4, Offsets: offsets, Weights: w} },
		} {
			reaches(t, a, of(far), problems.Settings{}, optimum(t, a, of(b), false), true)
		}
	}
}

func TestHeavyRowDoesNotMakeAFitExact(t *testing.T) {
	for seed := range uint64(5) {
		a, reduced, b, w := pinned(seed, 1e15)
		raised := make([]float64, len(b))
		for i, v := range b {
			raised[i] = v + 1
		}
		want := optimum(t, reduced, problems.Quantile{Targets: b, Tau: 0.5}, true)
		reaches(t, a, problems.Quantile{Targets: raised, Weights: w}, problems.Settings{}, want, false)
		w[0] = 1e30
		want = optimum(t, reduced, problems.Squared{Targets: b}, true)
		reaches(t, a, problems.Squared{Targets: raised, Weights: w}, problems.Settings{MaxIter: 50}, want, false)

		src := testmat.New(seed)
		b, w = testmat.Mul(a, src.Normal(2)), src.Positive(len(b), 3)
		for _, p := range []problems.Problem{problems.Squared{Targets: b, Weights: w}, problems.Lp{Targets: b, P: 1, Weights: w}} {
			if res := converge(t, a, p, problems.Settings{}); res.Gap != 0 {
				t.Errorf("%T: an exact fit has the gap %v", p, res.Gap)
			}
		}
	}
}

// Below 1/n, the quantile of a constant fit is the least target.
func TestExtremeQuantiles(t *testing.T) {
	none, b := mat.NewDense(5, 1, nil), []float64{0, 1, 1, 4, 9}
	for _, tau := range []float64{1e-6, 1e-13, 1e-18, 1e-300} {
		reaches(t, none, problems.Quantile{Targets: b, Tau: tau}, problems.Settings{}, 15*tau, tau >= 1e-6)
	}
	tau := math.Nextafter(1, 0)
	reaches(t, none, problems.Quantile{Targets: b, Tau: tau}, problems.Settings{}, 30*(1-tau), false)
}

func TestAbsurdStartIsIgnored(t *testing.T) {
	a, b := coarse(1, 30, 3)
	for _, p := range []problems.Problem{problems.Poisson{Targets: b}, problems.Squared{Targets: b, L1: 0.1}, problems.Quantile{Targets: b, Tau: 0.3}} {
		for _, size := range []float64{1e3, 1e18, 1e200} {
			start := &problems.Coefficients{Coef: []float64{size, -size, size}}
			reaches(t, a, p, problems.Settings{Start: start}, optimum(t, a, p, false), true)
		}
	}
}

// convergeOnFile fits a problem of testdata.
func convergeOnFile[P problems.Problem](t *testing.T, name string, maxIter int) {
	t.Helper()
	var file struct {
		Rows        [][]float64
		Problem     P
		NoIntercept bool
	}
	text, err := os.ReadFile(filepath.Join("testdata", name+".json"))
	err = cmp.Or(err, json.Unmarshal(text, &file))
	if err != nil {
		t.Fatal(err)
	}
	a := mat.NewDense(len(file.Rows), len(file.Rows[0]), slices.Concat(file.Rows...))
	converge(t, a, file.Problem, problems.Settings{NoIntercept: file.NoIntercept, MaxIter: maxIter})
}

func TestLassoCrossesAFaceThatIsAlmostSingular(t *testing.T) {
	convergeOnFile[problems.Multinomial](t, "singular-face", 300) // four classes, and more columns than rows
}

func TestObjectiveSurvivesCancellation(t *testing.T) {
	const far = 1e12
	a, b := coarse(1, 30, 2)
	var moved mat.Dense
	moved.Apply(func(_, j int, v float64) float64 { return v + []float64{far, 0}[j] }, a)
	for _, p := range []problems.Problem{
		problems.Quantile{Targets: b, Tau: 0.5}, problems.Squared{Targets: b, L1: 0.01}, problems.Multinomial{Labels: slices.Repeat([]float64{0, 1, 2}, 10)},
	} {
		res, err := problems.Fit(t.Context(), &moved, p, nil)
		if err != nil {
			t.Fatal(err)
		}
		for k, c := range res.Intercept {
			res.Intercept[k] = math.FMA(far, res.Coef[k], c) // the same model for a, rounded once
		}
		near(t, "the objective", res.Objective, objective(a, p, res.Coefficients), 1e-12)
	}
}

func TestSoftmaxWithADivergingClassConverges(t *testing.T) {
	for k := range 4 {
		convergeOnFile[problems.Multinomial](t, fmt.Sprint("diverging-class-", k+1), 0)
	}
}

func TestHingeWithAWeakRidgeGetsPastItsKinks(t *testing.T) {
	convergeOnFile[problems.SquaredHinge](t, "hinge-weak-ridge", 300)
}

func TestPolishingIsUndoneIfItFollowsRoundingErrors(t *testing.T) {
	convergeOnFile[problems.SquaredHinge](t, "hinge-null-direction", 0)
}
