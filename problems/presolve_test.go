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
	"github.com/msbacon/msbacon-sparse/problems"
)

// fields returns n rows of one-hot fields with the given numbers of levels.
func fields(src testmat.Source, n int, levels ...int) *mat.Dense {
	var d int
	for _, k := range levels {
		d += k
	}
	a := mat.NewDense(n, d, nil)
	for i := range n {
		first := 0
		for _, k := range levels {
			a.Set(i, first+src.IntN(k), 1)
			first += k
		}
	}
	return a
}

// A column of tiny numbers that all differ keeps the rows from being merged, and a lasso keeps it out of the model.
func TestMergedRowsGiveTheSameFitsAndScores(t *testing.T) {
	const n = 2400
	src := testmat.New(1)
	a := fields(src, n, 3, 4, 2)
	var apart mat.Dense
	apart.Augment(a, mat.NewDense(n, 1, tabulate(n, func(i int) float64 { return 1e-12 * float64(i) })))
	signal := testmat.Mul(a, src.Normal(9))
	y, w, offsets := src.Labels(signal), src.Positive(n, 1), tabulate(n, func(i int) float64 { return float64(i%2) / 2 })
	counts := tabulate(n, func(i int) float64 { return min(math.Round(math.Abs(signal[i]+src.NormFloat64())), 2) })
	clear(w[:50])
	for _, p := range []problems.Problem{
		problems.Logistic{Labels: y, L1: 1}, problems.Logistic{Labels: y, Weights: w, Offsets: offsets, L1: 1, L2: 1},
		problems.Multinomial{Labels: counts, Weights: w, L1: 1}, problems.Poisson{Targets: counts, Offsets: offsets, L1: 1}, problems.Squared{Targets: counts, Weights: w, L1: 1},
	} {
		got := converge(t, a, p, problems.Settings{})
		near(t, "the objective", got.Objective, converge(t, &apart, p, problems.Settings{}).Objective, 1e-6)
		var scores [2][]problems.Score
		for k, a := range []mat.Matrix{a, &apart} {
			v, err := problems.CrossValidate(t.Context(), a, p, problems.Grid{Penalties: []problems.Penalty{{L1: 9}, {L1: 1}}}, problems.Folds{Count: 3}, &problems.Settings{Tol: 1e-10})
			if err != nil {
				t.Fatal(err)
			}
			scores[k] = v.Scores
		}
		for k, score := range scores[0] {
			near(t, "the held-out loss", score.Mean, scores[1][k].Mean, 1e-5)
		}
		commtest.Run(3, func(c comm.Comm) {
			a, p := shard(a, p, c.Rank())
			res, err := problems.Fit(t.Context(), a, p, &problems.Settings{Comm: c})
			if n, _ := a.Dims(); err != nil || math.Abs(res.Objective/got.Objective-1) > 1e-6 || len(res.Dual) != n*len(res.Intercept) {
				t.Errorf("%T on shards: %v", p, err)
			}
		})
	}
}

// The dual vector is checked against every column, so one that was wrongly removed would show.
func TestRareColumnsAreRemovedSafely(t *testing.T) {
	const n, d = 150, 2600
	src := testmat.New(2)
	a := src.Matrix(n, d, 0.02)
	y, lower, factors := src.Labels(src.Normal(n)), slices.Repeat([]float64{-inf}, d), slices.Repeat([]float64{1}, d)
	lower[5] = 0.5
	factors[6] = 0
	factors[7] = 0.01
	for _, p := range []problems.Problem{
		problems.Logistic{Labels: y, L1: 2},
		problems.Logistic{Labels: y, Weights: src.Positive(n, 0.3), L1: 2.5, L2: 1, PerColumn: problems.PerColumn{Lower: lower, Factors: factors}},
		problems.Huber{Targets: src.Normal(n), Delta: 0.5, L1: 1.5},
	} {
		if res := converge(t, a, p, problems.Settings{}); floats.Norm(res.Coef, 1) == 0 {
			t.Errorf("%T: the model is empty", p)
		}
	}
}

func TestPathOnMomentsProvesEveryFit(t *testing.T) {
	const n = 1500
	var onMoments int // a path that stays cheap has none
	for seed := range seeds(6) {
		src := testmat.New(seed)
		a := fields(src, n, pick(src, 12, 150), 30, 4) // a dense or a sparse Gram matrix
		_, d := a.Dims()
		a.SetCol(0, src.Normal(n))
		b := floats.AddScaledTo(make([]float64, n), testmat.Mul(a, src.Normal(d)), pick(src, 1, 1e-2), src.Normal(n))
		floats.AddConst(pick(src, 0, 1e3), b)
		p := problems.Squared{Targets: b, Weights: pick(src, nil, src.Positive(n, 2)), L1: 1, L2: pick(src, 0.0, 0, 1)}
		p.PerColumn = anyPerColumn(src, a)
		if slices.Contains(p.PerColumn.Factors, 0) {
			p.PerColumn.Factors = nil
		}
		s := problems.Settings{NoIntercept: src.IntN(4) == 0}
		for res, err := range problems.Path(t.Context(), a, p, problems.Grid{Count: 200, Ratio: 1e-4}, &s) {
			if err != nil {
				t.Fatal(err)
			} else if res.Status != problems.Converged || res.Proof != problems.Verified {
				t.Fatalf("seed %d: %v and %v at %v", seed, res.Status, res.Proof, res.Penalty)
			}
			if slices.ContainsFunc(res.Stages, func(s problems.Stage) bool { return s.Name == "covariance updates" }) {
				onMoments++
				if onMoments%8 == 0 {
					p.L1, p.L2 = res.Penalty.L1, res.Penalty.L2
					checkResult(t, a, p, s, res)
				}
			}
		}
	}
	if onMoments < 100 {
		t.Errorf("only %d fits did without the rows", onMoments)
	}
}
