package problems_test

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/problems"
)

// paperCase has a tolerance of its own, since the work for ℓ∞ grows as a power of it.
type paperCase struct {
	name string
	p    problems.Problem
	tol  float64
}

func paperSample(deficient bool) (*mat.Dense, []paperCase) {
	src := testmat.New(3)
	a := src.Matrix(14, 3, 0.8)
	if deficient {
		a.SetCol(2, testmat.Mul(a, []float64{1, -2, 0}))
	}
	y, b := src.Labels(testmat.Mul(a, []float64{1, 0, 0})), src.Normal(14)
	return a, []paperCase{
		{"ridge", problems.Logistic{Labels: y, L2: 1}, 1e-6},
		{"logistic", problems.Logistic{Labels: y}, 1e-6},
		{"l3", problems.Lp{Targets: b, P: 3}, 1e-6},
		{"l4.5", problems.Lp{Targets: b, P: 4.5}, 1e-4},
		{"linf", problems.Lp{Targets: b, P: inf}, 5e-2},
	}
}

func TestPaperAgreesWithAdaptive(t *testing.T) {
	for _, v := range []struct {
		deficient bool
		distance  float64
	}{{false, 0}, {true, 0}, {false, 1e-200}} {
		a, cases := paperSample(v.deficient)
		if !*long && (v.deficient || v.distance > 0) {
			cases = cases[len(cases)-1:]
		}
		for _, c := range cases {
			t.Run(fmt.Sprintf("%s %+v", c.name, v), func(t *testing.T) {
				want := converge(t, a, c.p, problems.Settings{Tol: 1e-8})
				got := converge(t, a, c.p, problems.Settings{Schedule: problems.Paper, Tol: c.tol, Distance: v.distance})
				near(t, "the objective", got.Objective, want.Objective, 1.1*c.tol)
				if got.LowerBound > want.Objective {
					t.Errorf("the bound %v is above the value %v", got.LowerBound, want.Objective)
				}
			})
		}
	}
}

func TestPaperStopsAtTheIterationLimit(t *testing.T) {
	a, cases := paperSample(false)
	for _, c := range cases {
		// From a start there is no least-squares stage, so the limit falls in the paper's.
		far := &problems.Coefficients{Coef: []float64{3, -3, 3}}
		res := fit(t, a, c.p, problems.Settings{Schedule: problems.Paper, MaxIter: 2, Start: far})
		if res.Status != problems.IterationLimit || res.Stats.OuterIterations != 2 {
			t.Errorf("%s: status %v after %+v", c.name, res.Status, res.Stats)
		}
	}
}

func TestPaperOnSeparableDataAndAnExactFit(t *testing.T) {
	a, s := mat.NewDense(4, 1, []float64{-2, -1, 1, 3}), problems.Settings{Schedule: problems.Paper}
	if res := fit(t, a, problems.Logistic{Labels: []float64{0, 0, 1, 1}}, s); res.Status != problems.Separable {
		t.Errorf("status %v on separable data", res.Status)
	}
	for _, p := range []float64{4, inf} {
		res := converge(t, a, problems.Lp{Targets: []float64{-3, -1, 3, 7}, P: p}, s)
		near(t, "the slope", res.Coef[0], 2, 1e-10)
		near(t, "the intercept", res.Intercept[0], 1, 1e-10)
	}
}
