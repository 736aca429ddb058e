package problems_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/msbacon/msbacon-sparse/internal/testmat"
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
	for want, p := range map[string]problems.Problem{
		"class 1 has fewer rows (3) than the 5 folds": problems.Multinomial{Labels: y},
	} {
		if _, err := validate(p, a, problems.Folds{}); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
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
