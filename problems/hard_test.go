package problems_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/problems"
)

func TestConstantFitHasItsClosedFormForEveryP(t *testing.T) {
	ones := mat.NewDense(3, 1, []float64{1, 1, 1})
	for _, scale := range []float64{1e-250, 1e-8, 1, 1e250} {
		b := []float64{0, scale, 10 * scale}
		// The median, the mean, and for a large p the midrange.
		for p, want := range map[float64]float64{1: 10, 2: math.Sqrt(101 - 121.0/3), 1000: 5 * math.Pow(2, 0.001), 1e300: 5, inf: 5} {
			res := converge(t, ones, problems.Lp{Targets: b, P: p}, problems.Settings{NoIntercept: true})
			near(t, "the objective", res.Objective, want*scale, 1e-6)
		}
	}
}

func TestExactFitsConverge(t *testing.T) {
	src := testmat.New(1)
	tall, wide := src.Matrix(40, 5, 0.5), src.Matrix(6, 30, 0.5)
	for _, p := range []float64{1, 1.5, 2, 4, 100, inf} {
		for _, c := range []struct {
			a *mat.Dense
			b []float64
		}{{tall, testmat.Mul(tall, src.Normal(5))}, {tall, make([]float64, 40)}, {tall, slices.Repeat([]float64{3}, 40)}, {wide, src.Normal(6)}} {
			if res := converge(t, c.a, problems.Lp{Targets: c.b, P: p}, problems.Settings{}); res.Gap != 0 || res.Objective > 1e-12*norm(c.b, p) {
				t.Errorf("p = %v: objective %v, gap %v", p, res.Objective, res.Gap)
			}
		}
	}
}

func TestEmptyAndRepeatedColumnsAndEmptyRows(t *testing.T) {
	a, all := sample(7, 80, 3, 0.5)
	padded := mat.NewDense(80, 6, nil)
	for j, source := range map[int]int{0: 0, 2: 1, 3: 2, 5: 0} {
		padded.SetCol(j, mat.Col(nil, source, a))
	}
	for _, p := range all[1:] {
		for _, noIntercept := range []bool{false, true} {
			want := converge(t, a, p, problems.Settings{NoIntercept: noIntercept})
			got := converge(t, padded, p, problems.Settings{NoIntercept: noIntercept})
			near(t, "the objective", got.Objective, want.Objective, 1e-6)
			if got.Coef[1] != 0 || got.Coef[4] != 0 || floats.Norm(got.Coef, 2) > 10*floats.Norm(want.Coef, 2) {
				t.Errorf("%T: coefficients %v, against %v without the padding", p, got.Coef, want.Coef)
			}
		}
		if res := converge(t, mat.NewDense(80, 2, nil), p, problems.Settings{NoIntercept: true}); res.Coef[0] != 0 {
			t.Errorf("%T: an empty matrix has the coefficients %v", p, res.Coef)
		}
	}
}

func TestColumnFarFromZero(t *testing.T) {
	a, all := sample(8, 100, 3, 1)
	a.Apply(func(_, _ int, v float64) float64 { return math.Round(v * 1000) }, a)
	var moved mat.Dense
	moved.Apply(func(_, j int, v float64) float64 { return v + []float64{1.7e9, 0, -1e7}[j] }, a)
	for _, p := range all {
		got, err := problems.Fit(t.Context(), &moved, p, nil)
		if err != nil || got.Status != problems.Converged {
			t.Fatalf("%T: %+v, %v", p, got, err)
		}
		near(t, "the objective", got.Objective, converge(t, a, p, problems.Settings{}).Objective, 1e-6)
	}
}

func TestSeparationIsReported(t *testing.T) {
	res := fit(t, mat.NewDense(4, 1, []float64{1, 2, 3, 4}), problems.Logistic{Labels: []float64{0, 0, 1, 1}}, problems.Settings{})
	if res.Status != problems.Separable || res.LowerBound != 0 || !(2*res.Coef[0]+res.Intercept[0] < 0 && 3*res.Coef[0]+res.Intercept[0] > 0) {
		t.Errorf("%+v", res)
	}
	// The first column runs off. What is left is three rows with the odds 2:1.
	res = converge(t, mat.NewDense(5, 1, []float64{1, 2, 0, 0, 0}), problems.Logistic{Labels: []float64{1, 1, 1, 1, 0}}, problems.Settings{})
	near(t, "the infimum", res.Objective, 3*math.Log(3)-2*math.Log(2), 1e-6)
	if len(res.Warnings) != 1 {
		t.Errorf("warnings %q", res.Warnings)
	}
	if a, all := sample(9, 200, 4, 1); converge(t, a, all[1], problems.Settings{}).Warnings != nil {
		t.Error("a warning about an ordinary fit")
	}
}

func TestToleranceBelowRoundingStalls(t *testing.T) {
	a, all := sample(10, 200, 5, 0.5)
	for _, p := range all {
		if res := fit(t, a, p, problems.Settings{Tol: 1e-18}); res.Status != problems.Stalled || res.Gap > 1e-11 {
			t.Errorf("%+v: %v with the gap %v", res.Stages, res.Status, res.Gap)
		}
	}
}

func TestInteriorPhaseWorksOnFewRows(t *testing.T) {
	a, all := sample(11, 20000, 6, 1)
	res := converge(t, a, all[5], problems.Settings{Tol: 1e-9})
	k := slices.IndexFunc(res.Stages, func(s problems.Stage) bool { return s.Name == "primal-dual" })
	// Each step checks every row in one pass; its other products are over the working set.
	if k < 0 || res.Stages[k].Stats.MatrixPasses > 3*float64(res.Stages[k].Stats.OuterIterations) {
		t.Errorf("stages %+v", res.Stages)
	}
	var total problems.Stats
	for _, s := range res.Stages {
		total.LinearSolves += s.Stats.LinearSolves
	}
	if total.LinearSolves != res.Stats.LinearSolves {
		t.Errorf("the stages %+v do not add up to %+v", res.Stages, res.Stats)
	}
}

// Shares that sum to 1 repeat the intercept, but only to rounding.
func TestDependenceToRoundingIsNotExploited(t *testing.T) {
	for seed := range uint64(200) {
		src := testmat.New(seed)
		a, b := mat.NewDense(5, 3, nil), src.Normal(5)
		for i := range 5 {
			row := src.Positive(3, 1)
			a.SetRow(i, floats.ScaleTo(row, 1/floats.Sum(row), row))
		}
		res := converge(t, a, problems.Lp{Targets: b, P: 2}, problems.Settings{})
		near(t, "the objective", res.Objective, floats.Distance(testmat.Mul(a, testmat.Solve(a, b)), b, 2), 1e-6)
	}
}

func TestSeparationWithinBoundsIsReported(t *testing.T) {
	a, labels := mat.NewDense(4, 1, []float64{1, 2, 3, 4}), []float64{0, 0, 1, 1}
	open := problems.PerColumn{Lower: []float64{0}}
	if res := fit(t, a, problems.Logistic{Labels: labels, PerColumn: open}, problems.Settings{}); res.Status != problems.Separable {
		t.Errorf("with a lower bound: %+v", res)
	}
	// An upper bound of 2 holds the slope, and by symmetry the margins are 1 and 3.
	res := converge(t, a, problems.Logistic{Labels: labels, PerColumn: problems.PerColumn{Upper: []float64{2}}}, problems.Settings{})
	near(t, "the objective", res.Objective, 2*math.Log1p(math.Exp(-1))+2*math.Log1p(math.Exp(-3)), 1e-6)
}

// The first steps overshoot by thousands, where the exponential has no useful secant.
func TestPoissonLassoFarFromItsStart(t *testing.T) {
	const count, l1 = 1e6, 1
	p := problems.Poisson{Targets: []float64{count, count, 30}, L1: l1}
	res := converge(t, mat.NewDense(3, 2, []float64{1, 0, 1, 0, 0, 1}), p, problems.Settings{NoIntercept: true})
	near(t, "the first coefficient", res.Coef[0], math.Log(count-l1/2.0), 1e-6)
	near(t, "the second coefficient", res.Coef[1], math.Log(30-l1), 1e-3)
}

// The targets are the differences of two times, which the coefficients (−1, 1) fit exactly at a cost
// of 2·l1. Shortening them gains only to second order in l1.
func TestLassoOnNearlyDependentColumns(t *testing.T) {
	const n, l1 = 40, 1e-3
	a, durations := mat.NewDense(n, 2, nil), make([]float64, n)
	for i := range n {
		start := 1.7e9 + 1e7*float64(i)
		durations[i] = float64(1 + i*i%7)
		a.SetRow(i, []float64{start, start + durations[i]})
	}
	res := converge(t, a, problems.Squared{Targets: durations, L1: l1}, problems.Settings{})
	if res.Proof != problems.Verified || !(res.Objective <= 2*l1 && res.Objective > 2*l1*(1-l1)) {
		t.Errorf("%+v", res)
	}
}
