package problems_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/schema/folds"
	"github.com/msbacon/msbacon-sparse/problems"
)

func TestPathAgreesWithColdFits(t *testing.T) {
	a, all := sample(1, 150, 30, 0.3)
	y := all[0].(problems.Logistic).Labels
	for _, mix := range []problems.Penalty{{}, {L1: 1}, {L1: 1, L2: 2}} {
		count := 0
		for res, err := range problems.Path(t.Context(), a, problems.Logistic{Labels: y, L1: mix.L1, L2: mix.L2}, problems.Grid{Count: 8}, nil) {
			if err != nil || res.Status != problems.Converged {
				t.Fatalf("%+v, %v", res, err)
			}
			cold := converge(t, a, problems.Logistic{Labels: y, L1: res.Penalty.L1, L2: res.Penalty.L2}, problems.Settings{})
			near(t, "the objective", res.Objective, cold.Objective, 1e-6)
			// The grid starts where the first column is about to enter.
			if size := floats.Norm(res.Coef, 1); mix.L1 > 0 && (size < 1e-9) != (count == 0) {
				t.Errorf("‖x‖₁ = %v at point %d", size, count)
			}
			count++
		}
		if count != 8 {
			t.Errorf("%d fits", count)
		}
	}
}

// With one row in each fold the split is known, and ridge regression has a closed form.
func TestLeaveOneOutMatchesDenseSolves(t *testing.T) {
	const n = 12
	src := testmat.New(2)
	a, b := src.Matrix(n, 4, 1), src.Normal(n)
	floats.Add(b, mat.Col(nil, 0, a))
	grid := problems.Grid{Penalties: []problems.Penalty{{L2: 1000}, {L2: 3}, {L2: 1e-3}}}
	v, err := problems.CrossValidate(t.Context(), a, problems.Squared{Targets: b}, grid, problems.Folds{Count: n}, &problems.Settings{NoIntercept: true, Tol: 1e-13})
	if err != nil {
		t.Fatal(err)
	}
	var means []float64
	for k, p := range grid.Penalties {
		losses := make([]float64, n)
		for i := range n {
			w := slices.Repeat([]float64{1}, n)
			w[i] = 0
			x := testmat.Solve(testmat.Gram(a, w, slices.Repeat([]float64{p.L2}, 4)), testmat.Mul(a.T(), floats.MulTo(w, w, b)))
			losses[i] = math.Pow(b[i]-floats.Dot(a.RawRowView(i), x), 2) / 2
		}
		mean, deviation := stat.MeanStdDev(losses, nil)
		near(t, "the mean", v.Scores[k].Mean, mean, 1e-5)
		near(t, "the standard error", v.Scores[k].StdErr, deviation/math.Sqrt(n), 1e-5)
		means = append(means, mean)
	}
	if v.Best != floats.MinIdx(means) || v.Fit.Penalty != grid.Penalties[v.Best] {
		t.Errorf("best %d with %+v, for the means %v", v.Best, v.Fit.Penalty, means)
	}
}

func TestFoldsAreSeededAndStratified(t *testing.T) {
	a, _ := sample(3, 60, 4, 1)
	y := make([]float64, 60)
	copy(y, []float64{1, 1, 1, 2, 2, 2})
	validate := func(p problems.Problem, a mat.Matrix, folds problems.Folds) (*problems.Validation, error) {
		return problems.CrossValidate(t.Context(), a, p, problems.Grid{Count: 2}, folds, nil)
	}
	mean := func(a mat.Matrix, seed uint64) problems.Score {
		v, err := validate(problems.Multinomial{Labels: y}, a, problems.Folds{Count: 3, Seed: seed})
		if err != nil {
			t.Fatal(err)
		}
		return v.Scores[1]
	}
	if first, again, other := mean(a, 1), mean(a, 1), mean(a, 2); first != again || first == other {
		t.Errorf("seeds 1, 1 and 2 give %v, %v and %v", first, again, other)
	}
	// With no features, folds that hold the same share of each class score alike.
	if s := mean(mat.NewDense(60, 1, nil), 5); s.StdErr > 1e-9 || s.Unproved > 0 {
		t.Errorf("%+v", s)
	}
	if _, err := validate(problems.Multinomial{Labels: y}, a, problems.Folds{}); err != nil {
		t.Errorf("classes of three rows in five folds: %v", err)
	}
	for want, p := range map[string]problems.Problem{
		"class 1 has all its rows in one fold": problems.Multinomial{Labels: append(y[2:], 0, 0)},
	} {
		if _, err := validate(p, a, problems.Folds{}); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestFoldsMatchPathsOnAnyThreads(t *testing.T) {
	const n, count, seed = 120, 5, 7
	a, all := sample(4, n, 8, 0.5)
	y, b := all[0].(problems.Logistic).Labels, all[2].(problems.Lp).Targets
	grid := problems.Grid{Penalties: []problems.Penalty{{L1: 5}, {L1: 1, L2: 1}, {L2: 0.5}}}
	for name, c := range map[string]struct {
		problem func(weights []float64) problems.Problem
		classes []float64
		loss    func(i int, z float64) float64
	}{
		"logistic": {
			func(w []float64) problems.Problem { return problems.Logistic{Labels: y, Weights: w} },
			[]float64{-1, 1},
			func(i int, z float64) float64 { return math.Log1p(math.Exp(-y[i] * z)) },
		},
		"squared": {
			func(w []float64) problems.Problem { return problems.Squared{Targets: b, Weights: w} },
			nil,
			func(i int, z float64) float64 { return (b[i] - z) * (b[i] - z) / 2 },
		},
		"ℓ1": {
			func(w []float64) problems.Problem { return problems.Lp{Targets: b, P: 1, Weights: w} },
			nil,
			func(i int, z float64) float64 { return math.Abs(b[i] - z) },
		},
	} {
		t.Run(name, func(t *testing.T) {
			foldOf, err := folds.Split{Count: count, Seed: seed, Classes: c.classes, Labels: y}.Deal(rows.New(n, 1, comm.Alone{}))
			if err != nil {
				t.Fatal(err)
			}
			want := make([]float64, len(grid.Penalties))
			for fold := range count {
				w, k := make([]float64, n), 0
				for i := range w {
					if foldOf[i] != fold {
						w[i] = 1
					}
				}
				for fit, err := range problems.Path(t.Context(), a, c.problem(w), grid, &problems.Settings{Tol: 1e-11}) {
					if err != nil {
						t.Fatal(err)
					}
					for i, z := range testmat.Mul(a, fit.Coef) {
						want[k] += (1 - w[i]) * c.loss(i, z+fit.Intercept[0]) / (n - floats.Sum(w)) / count
					}
					k++
				}
			}
			for _, threads := range []int{1, 2, 3, 8} {
				validate := func() *problems.Validation {
					iterations := 0 // the race detector sees concurrent calls
					settings := &problems.Settings{Tol: 1e-11, Threads: threads, Progress: func(it problems.Iteration) { iterations++; it.Best() }}
					v, err := problems.CrossValidate(t.Context(), a, c.problem(nil), grid, problems.Folds{Count: count, Seed: seed}, settings)
					if err != nil {
						t.Fatal(err)
					} else if v.Stats.OuterIterations != iterations {
						t.Errorf("%d threads: %d iterations counted and %d reported", threads, v.Stats.OuterIterations, iterations)
					}
					return v
				}
				v := validate()
				for k, score := range v.Scores {
					near(t, fmt.Sprintf("mean %d on %d threads", k, threads), score.Mean, want[k], 1e-5)
				}
				if !reflect.DeepEqual(v, validate()) {
					t.Errorf("two runs on %d threads differ", threads)
				}
			}
		})
	}
}

// Each bubble has a clock of its own, and fails if a worker is left waiting.
func TestConcurrentFoldsEndEarly(t *testing.T) {
	a, all := sample(5, 80, 6, 0.5)
	validate := func(ctx context.Context, s problems.Settings) (*problems.Validation, error) {
		s.Threads = 2
		return problems.CrossValidate(ctx, a, all[0], problems.Grid{Count: 10}, problems.Folds{Count: 8}, &s)
	}
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		if _, err := validate(ctx, problems.Settings{Progress: func(problems.Iteration) { cancel() }}); !errors.Is(err, context.Canceled) {
			t.Errorf("after cancelling: %v", err)
		}
	})
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), 3*time.Second)
		defer cancel()
		if _, err := validate(ctx, problems.Settings{Progress: func(problems.Iteration) { time.Sleep(time.Second) }}); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("after the deadline: %v", err)
		}
	})
	synctest.Test(t, func(t *testing.T) { // the time limit is for each fit, the last included
		start, limit := time.Now(), 30*time.Second
		v, err := validate(t.Context(), problems.Settings{TimeLimit: limit, Progress: func(problems.Iteration) { time.Sleep(time.Second) }})
		if err != nil || v.Fit.Status != problems.Converged || time.Since(start) < 2*limit {
			t.Errorf("%+v, %v after %v", v, err, time.Since(start))
		}
	})
	synctest.Test(t, func(t *testing.T) {
		defer func() {
			if recover() == nil {
				t.Error("a panic in Progress did not reach the caller")
			}
		}()
		_, _ = validate(t.Context(), problems.Settings{Progress: func(problems.Iteration) { panic("stop") }})
	})
}

// A lasso admits the columns one by one.
func ExamplePath() {
	a := mat.NewDiagDense(3, []float64{1, 1, 1})
	grid := problems.Grid{Penalties: []problems.Penalty{{L1: 4}, {L1: 2}, {L1: 0.5}}}
	for fit, err := range problems.Path(context.Background(), a, problems.Squared{Targets: []float64{5, -3, 1}}, grid, &problems.Settings{NoIntercept: true}) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("L1 = %v: %.1f\n", fit.Penalty.L1, fit.Coef)
	}
	// Output:
	// L1 = 4: [1.0 0.0 0.0]
	// L1 = 2: [3.0 -1.0 0.0]
	// L1 = 0.5: [4.5 -2.5 0.5]
}
