package problems_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems"
)

var inf = math.Inf(1)

// sample returns a matrix and one problem of each kind on it.
func sample(seed uint64, n, d int, density float64) (*mat.Dense, []problems.Problem) {
	src := testmat.New(seed)
	a := src.Matrix(n, d, density)
	z := testmat.Mul(a, src.Normal(d))
	y, b := src.Labels(z), src.Normal(n)
	floats.Add(b, z)
	return a, []problems.Problem{
		problems.Logistic{Labels: y, L2: 1}, problems.Logistic{Labels: y},
		problems.Lp{Targets: b, P: 2}, problems.Lp{Targets: b, P: 3.5}, problems.Lp{Targets: b, P: 64}, problems.Lp{Targets: b, P: inf},
	}
}

func TestLeastSquaresMatchesADenseSolve(t *testing.T) {
	src := testmat.New(1)
	a, b := src.Matrix(80, 12, 0.3), src.Normal(80)
	res := converge(t, a, problems.Lp{Targets: b, P: 2}, problems.Settings{NoIntercept: true, Tol: 1e-13})
	if want := testmat.Solve(a, b); !testmat.Near(res.Coef, want, 1e-6) {
		t.Errorf("got %v, want %v", res.Coef, want)
	}
}

func TestClosedForms(t *testing.T) {
	// The best line for x² on −1, 0, 1 is the constant ½.
	res := converge(t, mat.NewDense(3, 1, []float64{-1, 0, 1}), problems.Lp{Targets: []float64{1, 0, 1}, P: inf}, problems.Settings{})
	near(t, "the minimax error", res.Objective, 0.5, 1e-6)
	near(t, "the intercept", res.Intercept[0], 0.5, 1e-5)

	// Two groups with odds 1:3 and 3:1; the labels need not be ±1.
	a := mat.NewDense(8, 1, []float64{0, 0, 0, 0, 1, 1, 1, 1})
	res = converge(t, a, problems.Logistic{Labels: []float64{7, 2, 2, 2, 7, 7, 7, 2}}, problems.Settings{Tol: 1e-13})
	near(t, "the log odds ratio", res.Coef[0], 2*math.Log(3), 1e-6)
	near(t, "the intercept", res.Intercept[0], -math.Log(3), 1e-6)

	// A huge penalty leaves the intercept, which is not penalised, at the log odds.
	res = converge(t, a, problems.Logistic{Labels: []float64{1, 1, 1, 0, 1, 1, 1, 0}, L2: 1e9}, problems.Settings{Tol: 1e-13})
	near(t, "the intercept", res.Intercept[0], math.Log(3), 1e-6)
}

func TestEveryPreconditionerReachesTheSameOptimum(t *testing.T) {
	a, all := sample(2, 300, 15, 0.3)
	for _, p := range all {
		for _, noIntercept := range []bool{false, true} {
			want := converge(t, a, p, problems.Settings{NoIntercept: noIntercept})
			for _, kind := range precond.Kinds() {
				got := converge(t, a, p, problems.Settings{NoIntercept: noIntercept, Precond: kind})
				near(t, fmt.Sprintf("the objective with %v", kind), got.Objective, want.Objective, 1e-6)
			}
		}
	}
}

func TestBoundIsBelowEveryPointAtEveryLimit(t *testing.T) {
	for seed := range uint64(5) {
		a, all := sample(seed, 120, 6, 0.5)
		for _, p := range all {
			best := converge(t, a, p, problems.Settings{})
			for limit := 1; limit <= 4; limit++ {
				res := fit(t, a, p, problems.Settings{MaxIter: limit})
				if res.LowerBound > best.Objective || res.Stats.OuterIterations > limit {
					t.Errorf("%T, limit %d: bound %v above the value %v, or too much work: %+v", p, limit, res.LowerBound, best.Objective, res.Stats)
				}
				if res.Status != problems.Converged && res.Status != problems.IterationLimit {
					t.Errorf("status %v", res.Status)
				}
			}
		}
	}
}

func TestScaleOfAColumnDoesNotMatter(t *testing.T) {
	a, all := sample(3, 150, 6, 0.6)
	var scaled mat.Dense
	scaled.Mul(a, mat.NewDiagDense(6, []float64{1e-8, 1e8, 1, 1e-200, 1e200, 1}))
	for _, p := range all[1:] { // a penalty does depend on the scale
		want := converge(t, a, p, problems.Settings{})
		got, err := problems.Fit(t.Context(), &scaled, p, nil)
		if err != nil || got.Status != problems.Converged {
			t.Fatalf("%T: %v, %v", p, got, err)
		}
		near(t, "the objective", got.Objective, want.Objective, 1e-6)
	}
}

func TestThreadsAgreeAndRunsRepeat(t *testing.T) {
	a, all := sample(4, 70000, 8, 0.4)
	for _, p := range []problems.Problem{all[0], all[3]} {
		one := converge(t, a, p, problems.Settings{Threads: 1, Tol: 1e-11})
		three, again := converge(t, a, p, problems.Settings{Threads: 3, Tol: 1e-11}), converge(t, a, p, problems.Settings{Threads: 3, Tol: 1e-11})
		if !testmat.Near(three.Coef, one.Coef, 1e-9) || !slices.Equal(three.Coef, again.Coef) {
			t.Errorf("%T: 1 thread %v, 3 threads %v, then %v", p, one.Coef, three.Coef, again.Coef)
		}
	}
}

func TestStartAndProgress(t *testing.T) {
	a, all := sample(5, 300, 10, 0.4)
	for _, p := range all[:5] {
		var seen []problems.Iteration
		cold := converge(t, a, p, problems.Settings{Progress: func(it problems.Iteration) { seen = append(seen, it) }})
		if len(seen) != cold.Stats.OuterIterations || seen[len(seen)-1].Gap > 1e-6 {
			t.Errorf("%d calls for %d iterations, the last with %+v", len(seen), cold.Stats.OuterIterations, seen[len(seen)-1])
		}
		if warm := converge(t, a, p, problems.Settings{Start: &cold.Coefficients}); warm.Stats.OuterIterations > 2 {
			t.Errorf("%T: %d iterations from the optimum", p, warm.Stats.OuterIterations)
		}
	}
}

func TestEndedContextGivesTheBestPoint(t *testing.T) {
	a, all := sample(6, 300, 10, 0.4)
	for _, p := range []problems.Problem{all[0], all[1], all[5]} {
		ctx, cancel := context.WithCancel(t.Context())
		res, err := problems.Fit(ctx, a, p, &problems.Settings{Progress: func(problems.Iteration) { cancel() }})
		cancel()
		if err != nil || res.Status != problems.Interrupted || res.Stats.OuterIterations != 1 {
			t.Fatalf("%+v, %v", res, err)
		}
		near(t, "the objective", res.Objective, objective(a, p, res.Coefficients), 1e-12)
		if res := fit(t, a, p, problems.Settings{TimeLimit: 1}); res.Status != problems.TimeLimit {
			t.Errorf("status %v after a nanosecond", res.Status)
		}
	}
}

func TestBadInputIsAnError(t *testing.T) {
	a, y := mat.NewDense(3, 1, []float64{1, 2, 3}), []float64{0, 1, 0}
	for _, c := range []struct {
		p    problems.Problem
		s    problems.Settings
		want string
	}{
		{nil, problems.Settings{}, "nil problem"},
		{problems.Logistic{Labels: y[:2]}, problems.Settings{}, "2 labels for 3 rows"},
		{problems.Logistic{Labels: []float64{1, 1, 1}}, problems.Settings{}, "only one class"},
		{problems.Logistic{Labels: []float64{1, 2, 3}}, problems.Settings{}, "third class"},
		{problems.Logistic{Labels: y, L2: -1}, problems.Settings{}, "L2 is -1"},
		{problems.Lp{Targets: y, P: math.NaN()}, problems.Settings{}, "P is NaN"},
		{problems.Lp{Targets: y, P: 2}, problems.Settings{Tol: 2}, "Tol is 2"},
		{problems.Lp{Targets: y, P: 2}, problems.Settings{Threads: -1}, "Threads (-1)"},
		{problems.Lp{Targets: y, P: 2}, problems.Settings{Precond: 99}, "unknown kind"},
		{problems.Lp{Targets: y, P: 2}, problems.Settings{Start: &problems.Coefficients{}}, "Start has 0"},
		{problems.Lp{Targets: y, P: 2}, problems.Settings{Start: &problems.Coefficients{Coef: []float64{inf}}}, "not finite"},
	} {
		if _, err := problems.Fit(t.Context(), a, c.p, &c.s); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want an error with %q", err, c.want)
		}
	}
	_, err := problems.Fit(t.Context(), a, problems.Lp{Targets: []float64{0, inf, 0}, P: 2}, nil)
	if bad, ok := errors.AsType[*problems.DataError](err); !ok || bad.Row != 1 {
		t.Errorf("got %v, want a DataError in row 1", err)
	}
}
