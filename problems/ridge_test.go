package problems_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm/commtest"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/sparse"
)

func hasStage(res *problems.Result, name string) bool {
	return slices.ContainsFunc(res.Stages, func(s problems.Stage) bool { return s.Name == name })
}

// unitRows returns a matrix whose rows have length 1, and scores of a model on it.
func unitRows(src testmat.Source, n, d int, density float64) (a *mat.Dense, z []float64) {
	a = src.Matrix(n, d, density)
	for i := range n {
		floats.Scale(1/floats.Norm(a.RawRowView(i), 2), a.RawRowView(i))
	}
	return a, testmat.Mul(a, src.Normal(d))
}

func TestDualAscentSolvesWellScaledRidgeFits(t *testing.T) {
	src := testmat.New(1)
	a, z := unitRows(src, 10000, 200, 0.2)
	counts := make([]float64, len(z))
	for i, v := range z {
		counts[i] = math.Round(math.Exp(v / 2))
	}
	for _, p := range []problems.Problem{
		problems.Logistic{Labels: src.Labels(z), L2: 1},
		problems.Squared{Targets: z, Weights: src.Positive(len(z), 0.3), L2: 8},
		problems.Poisson{Targets: counts, L2: 8},
	} {
		for _, s := range []problems.Settings{{Threads: 1}, {Threads: 2, NoIntercept: true}} {
			if res := converge(t, a, p, s); !hasStage(res, "dual ascent") || res.Stats.MatrixPasses > 25 {
				t.Errorf("%T: the stages are %+v", p, res.Stages)
			}
		}
		want := fit(t, a, p, problems.Settings{})
		commtest.Run(3, func(c comm.Comm) {
			a, p := shard(a, p, c.Rank())
			res, err := problems.Fit(t.Context(), a, p, &problems.Settings{Comm: c, Threads: 1})
			if err != nil || res.Status != problems.Converged || !hasStage(res, "dual ascent") || res.LowerBound > want.Objective {
				t.Errorf("%T on shards: %+v, %v", p, res, err)
			}
		})
	}
	if res := converge(t, a, problems.Logistic{Labels: src.Labels(z), L2: 0.01}, problems.Settings{}); hasStage(res, "dual ascent") {
		t.Error("a weak ridge was started by dual ascent")
	}
}

func TestSinglePrecisionProductsLeaveTheProofExact(t *testing.T) {
	src := testmat.New(2)
	a, z := unitRows(src, 4000, 100, 0.6)
	p := problems.Logistic{Labels: src.Labels(z), L2: 1e-3}
	got := converge(t, a, p, problems.Settings{Precond: precond.Diagonal, Tol: 1e-12})
	near(t, "the objective", got.Objective, converge(t, a, p, problems.Settings{Precond: precond.Dense, Tol: 1e-12}).Objective, 2e-12)
}

func TestInPlaceRestoresTheMatrix(t *testing.T) {
	src := testmat.New(3)
	dense := src.Matrix(300, 20, 0.3)
	dense.SetCol(4, make([]float64, 300)) // the solver renumbers the columns after an empty one
	for i := range 300 {                  // and centres one that is far from 0
		dense.Set(i, 9, 2000+src.Float64())
	}
	a, err := sparse.From(dense)
	if err != nil {
		t.Fatal(err)
	}
	_, indices, _ := a.Raw()
	before, changed, p := slices.Clone(indices), false, problems.Squared{Targets: src.Normal(300), L2: 1}
	want := fit(t, a, p, problems.Settings{})
	got := fit(t, a, p, problems.Settings{InPlace: true, Progress: func(problems.Iteration) { changed = !slices.Equal(indices, before) }})
	if !changed || !mat.Equal(a, dense) || !slices.Equal(got.Coef, want.Coef) {
		t.Errorf("changed during the fit: %v; restored: %v; coefficients %v, want %v", changed, mat.Equal(a, dense), got.Coef, want.Coef)
	}
}
