package problems_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/problems"
)

// fromColumns returns the matrix with the given columns.
func fromColumns(columns ...[]float64) *mat.Dense {
	a := mat.NewDense(len(columns[0]), len(columns), nil)
	for j, column := range columns {
		a.SetCol(j, column)
	}
	return a
}

// dummies returns a column for each of so many levels, which n rows take in turn.
func dummies(n, levels int) (columns [][]float64) {
	for level := range levels {
		columns = append(columns, make([]float64, n))
		for i := level; i < n; i += levels {
			columns[level][i] = 1
		}
	}
	return columns
}

// mustFit is a fit whose dual vector is not checked, since plain arithmetic may be too coarse for that.
func mustFit(t *testing.T, a mat.Matrix, p problems.Problem, s problems.Settings) *problems.Result {
	t.Helper()
	res, err := problems.Fit(t.Context(), a, p, &s)
	if err != nil {
		t.Fatalf("%T: %v", p, err)
	}
	return res
}

// In raw units a lasso is about as weak as the rounding of Aᵀu.
func TestLassoInRawUnitsIsVerified(t *testing.T) {
	for seed := range uint64(12) {
		src, n := testmat.New(seed), []int{100, 2000}[seed%2]
		age := tabulate(n, func(int) float64 { return float64(18 + src.IntN(70)) })
		income := tabulate(n, func(int) float64 { return math.Round(40000 * math.Exp(src.NormFloat64())) })
		signal := tabulate(n, func(i int) float64 { return (age[i]-50)/25 + math.Log(income[i]/40000)/2 })
		a := fromColumns(append(dummies(n, 3), age, income)...)
		amounts := tabulate(n, func(i int) float64 { return 1e4 * (signal[i] + src.NormFloat64()) })
		weights := src.Positive(n, 4)
		for _, l1 := range []float64{1, 0.01} {
			for _, p := range []problems.Problem{
				problems.Logistic{Labels: src.Labels(signal), L1: l1},
				problems.Squared{Targets: amounts, L1: l1},
				problems.Huber{Targets: amounts, Delta: 1e4, Weights: weights, L1: l1},
			} {
				if res := mustFit(t, a, p, problems.Settings{}); res.Status != problems.Converged || res.Proof != problems.Verified {
					t.Errorf("seed %d, %T, l1 = %v: %v and %v at the gap %.2g", seed, p, l1, res.Status, res.Proof, res.Gap)
				}
			}
		}
	}
}

// With the weights 1, 1, 1 and w, the column's variance is 3w/(3 + w)², and the optimum has a closed form.
func TestStandardizingWithALightRow(t *testing.T) {
	a := fromColumns([]float64{1, 1, 1, 0})
	for _, w := range []float64{1e-3, 1e-12, 1e-14, 1e-16, 1e-20} {
		p := problems.Squared{Targets: []float64{0, 0, 0, 1}, Weights: []float64{1, 1, 1, w}, L2: 1, PerColumn: problems.PerColumn{Standardize: true}}
		reaches(t, a, p, problems.Settings{}, 3*w/(3+w)/(2*(4+w)), w >= 1e-16)
	}
}

// Scaling the weights and the lasso of a norm by a power of two scales its optimum exactly, and so should scale its bound.
func TestLightRowsDoNotRaiseTheBoundOfANorm(t *testing.T) {
	const light = 0x1p-14
	for seed := range uint64(60) {
		src := testmat.New(seed)
		first, b, weights := src.Normal(6), src.Normal(6), src.Positive(6, 0.3)
		a := fromColumns(first, floats.AddScaledTo(make([]float64, 6), first, 1e-13, src.Normal(6)))
		p := problems.Lp{Targets: b, P: 1, Weights: floats.ScaleTo(make([]float64, 6), light, weights), L1: 3e-13 * light * src.Float64()}
		p.PerColumn.Factors = []float64{0, 1}
		res := mustFit(t, a, p, problems.Settings{NoIntercept: true})
		if optimum := referenceOptimum(t, a, p, res); res.Proof == problems.Verified && res.LowerBound > optimum*(1+1e-15) {
			t.Errorf("seed %d: the bound %v is above the value %v", seed, res.LowerBound, optimum)
		}
	}
}

func TestHugeTargetDoesNotMakeAFitExact(t *testing.T) {
	for _, huge := range []float64{1e10, 1e13, 1e14} {
		for _, copies := range []int{1, 3, 7} {
			b := append([]float64{1, 2, 3}, slices.Repeat([]float64{huge}, copies)...)
			small := append([]float64{1, 1, 1}, make([]float64, copies)...)
			large := tabulate(len(b), func(i int) float64 { return 1 - small[i] })
			for _, c := range []struct {
				problem problems.Problem
				optimum float64
			}{
				{problems.Squared{Targets: b}, 1}, {problems.Huber{Targets: b, Delta: 2}, 1}, {problems.Quantile{Targets: b, Tau: 0.5}, 1},
				{problems.Lp{Targets: b, P: 2}, math.Sqrt2}, {problems.Lp{Targets: b, P: inf}, 1},
			} {
				res := mustFit(t, fromColumns(small, large), c.problem, problems.Settings{})
				if res.Exact || res.LowerBound > c.optimum || res.Status == problems.Converged && res.Objective > c.optimum*(1+1e-6) {
					t.Errorf("%T beside %d of %g: %v between %v and %v, exact %v", c.problem, copies, huge, res.Status, res.LowerBound, res.Objective, res.Exact)
				}
			}
		}
	}
}

func TestExactFitSaysSo(t *testing.T) {
	src := testmat.New(1)
	a := src.Matrix(40, 5, 0.5)
	b := testmat.Mul(a, src.Normal(5))
	means := tabulate(40, func(i int) float64 { return math.Exp(b[i]) })
	for _, p := range []problems.Problem{problems.Squared{Targets: b}, problems.Quantile{Targets: b, Tau: 0.5}, problems.Lp{Targets: b, P: inf}, problems.Poisson{Targets: means}} {
		if res := converge(t, a, p, problems.Settings{}); !res.Exact || res.Gap != 0 {
			t.Errorf("%T: exact %v at the gap %v", p, res.Exact, res.Gap)
		}
	}
	if res := converge(t, a, problems.Squared{Targets: src.Normal(40)}, problems.Settings{}); res.Exact {
		t.Error("a fit with residuals is called exact")
	}
}

func TestColumnsWithoutAMinimumAreNamed(t *testing.T) {
	const n = 60
	src := testmat.New(2)
	noise, ordered := src.Normal(n), tabulate(n, func(i int) float64 { return float64(i) })
	levels := dummies(n, 3)
	halves := tabulate(n, func(i int) float64 { return float64(2 * i / n) })
	counts := tabulate(n, func(i int) float64 { return float64(1+src.IntN(4)) * (1 - levels[2][i]) })
	classes := tabulate(n, func(i int) float64 { return float64(i/3%3) * (1 - levels[2][i]) })
	firstFree := problems.PerColumn{Factors: []float64{0, 1}}
	wide := fromColumns([]float64{1, 0, 0}, []float64{0, 1, 0}, []float64{0, 0, 1})
	for _, c := range []struct {
		a       *mat.Dense
		problem problems.Problem
		status  problems.Status
		columns string
	}{
		{fromColumns(ordered, noise), problems.Logistic{Labels: halves, L2: 1, PerColumn: firstFree}, problems.Separable, "column 0"},
		{fromColumns(ordered, noise), problems.Logistic{Labels: halves, L1: 1, PerColumn: firstFree}, problems.Separable, "column 0"},
		{wide, problems.Poisson{Targets: []float64{2, 0, 5}}, 0, "column 1"},
		// Where rows are left over, the infimum is positive, and the gap to it is proved.
		{fromColumns(append(levels, noise)...), problems.Poisson{Targets: counts}, problems.Converged, "column 2"},
		{fromColumns(levels[2], noise), problems.Tweedie{Targets: counts, L1: 0.1, PerColumn: firstFree}, problems.Converged, "column 0"},
		{fromColumns(append(levels, noise)...), problems.Multinomial{Labels: classes}, problems.Converged, "column 2"},
	} {
		res := mustFit(t, c.a, c.problem, problems.Settings{})
		named := slices.ContainsFunc(res.Warnings, func(w string) bool {
			return strings.Contains(w, "no minimum") && strings.Contains(w, fmt.Sprintf(" of %s grow", c.columns))
		})
		if !named || res.Status == problems.Stalled || c.status != 0 && res.Status != c.status {
			t.Errorf("%T: %v with %q, want %v and %s named", c.problem, res.Status, res.Warnings, c.status, c.columns)
		}
	}

	// A bound stops the only direction.
	bounded := problems.Poisson{Targets: counts, PerColumn: problems.PerColumn{Lower: []float64{-30, -inf}}}
	if res := mustFit(t, fromColumns(levels[2], noise), bounded, problems.Settings{}); res.Status != problems.Converged || res.Warnings != nil {
		t.Errorf("within a bound: %v with %q", res.Status, res.Warnings)
	}
}

// With an even number of rows in each group, every value between two of them is a median.
func TestMediansByGroupHaveModestCoefficients(t *testing.T) {
	for seed := range uint64(30) {
		src, n := testmat.New(seed), 120*(1+int(seed%3))
		b := tabulate(n, func(i int) float64 { return math.Round(100*(100+float64(i%4)+src.NormFloat64())) / 100 })
		for _, p := range []problems.Problem{problems.Quantile{Targets: b, Tau: 0.5}, problems.Lp{Targets: b, P: inf}} {
			if res := converge(t, fromColumns(dummies(n, 4)...), p, problems.Settings{}); floats.Norm(res.Coef, inf) > 1e3 {
				t.Errorf("seed %d, %T: the coefficients are %.3g", seed, p, res.Coef)
			}
		}
	}
}

func TestColumnThatIsConstantButForRoundingIsLeftOut(t *testing.T) {
	const n = 100
	src := testmat.New(3)
	x, b := src.Normal(n), src.Normal(n)
	total := tabulate(n, func(int) float64 { return 19.99 * (1 + float64(src.IntN(5)-2)*0x1p-52) })
	for _, p := range []problems.Problem{
		problems.Squared{Targets: b}, problems.Quantile{Targets: b, Tau: 0.5},
		problems.Logistic{Labels: src.Labels(x), L1: 0.1, PerColumn: problems.PerColumn{Standardize: true}},
	} {
		want := converge(t, fromColumns(x), p, problems.Settings{})
		got := mustFit(t, fromColumns(x, total), p, problems.Settings{})
		near(t, "the objective", got.Objective, want.Objective, 1e-9)
		if got.Status != problems.Converged || got.Coef[1] != 0 || got.Proof != problems.Conditional || !strings.Contains(fmt.Sprint(got.Warnings), "column 1 is constant") {
			t.Errorf("%T: %v and %v, with %v and %q", p, got.Status, got.Proof, got.Coef, got.Warnings)
		}
	}
	if res := mustFit(t, fromColumns(x, total), problems.Squared{Targets: b, L2: 1}, problems.Settings{}); res.Proof != problems.Verified {
		t.Error("a ridge keeps the coefficient small, and yet the proof is conditional")
	}
}

func TestCallersTimeDoesNotCountAgainstAPath(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, all := sample(1, 50, 4, 1)
		settings := &problems.Settings{TimeLimit: time.Minute, Threads: 1}
		for res, err := range problems.Path(t.Context(), a, all[0], problems.Grid{Count: 3}, settings) {
			if err != nil || res.Status != problems.Converged {
				t.Fatalf("%+v, %v", res, err)
			}
			time.Sleep(time.Hour)
		}
	})
}

func TestFirstFitOfALassoPathIsEmpty(t *testing.T) {
	for seed := range uint64(40) {
		src := testmat.New(seed)
		a, b, weights := src.Matrix(100, 3, 1), src.Positive(100, 1), src.Positive(100, 1)
		for _, p := range []problems.Problem{
			problems.Gamma{Targets: b, Weights: weights, L1: 1}, problems.Squared{Targets: b, L1: 1},
			problems.Poisson{Targets: b, Offsets: src.Normal(100), L1: 1}, problems.Logistic{Labels: src.Labels(b), Weights: weights, L1: 1},
		} {
			for res, err := range problems.Path(t.Context(), a, p, problems.Grid{Count: 2}, nil) {
				if err != nil || floats.Norm(res.Coef, 1) != 0 {
					t.Errorf("seed %d, %T: %+v, %v", seed, p, res, err)
				}
				break
			}
		}
	}
}
