package problems_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm/commtest"
	"github.com/msbacon/msbacon-sparse/problems"
)

func TestPathStartsWhereTheFirstColumnEnters(t *testing.T) {
	const n = 200
	random := rand.New(rand.NewPCG(1, 2))
	a := mat.NewDense(n, 3, tabulate(3*n, func(int) float64 { return random.NormFloat64() }))
	offsets := tabulate(n, func(int) float64 { return 5 + random.NormFloat64() })
	counts := tabulate(n, func(i int) float64 { return math.Floor(math.Exp(offsets[i] - 4 + a.At(i, 0)/2 + a.At(i, 1)/3)) })
	b := tabulate(n, func(i int) float64 { return 3*a.At(i, 0) + a.At(i, 1) + random.NormFloat64() + 1e4*float64(i/190) })
	for _, c := range []problems.PerColumn{{}, {Factors: []float64{0, 1, 2}}, {Lower: []float64{-inf, 0.25, 0}}} {
		for _, p := range []problems.Problem{
			problems.Poisson{Targets: counts, Offsets: offsets, L1: 1, PerColumn: c},
			problems.Huber{Targets: b, L1: 1, PerColumn: c},
			problems.Quantile{Targets: b, Tau: 0.333, L1: 1, PerColumn: c},
		} {
			var moved []bool
			for r, err := range problems.Path(t.Context(), a, p, problems.Grid{Count: 2, Ratio: 0.98}, &problems.Settings{Tol: 1e-12}) {
				if err != nil {
					t.Fatal(err)
				}
				x := slices.Clone(r.Coef)
				if c.Factors != nil {
					x[0] = 0
				} else if c.Lower != nil {
					x[1] -= c.Lower[1]
				}
				moved = append(moved, slices.ContainsFunc(x, func(v float64) bool { return math.Abs(v) > 1e-6 }))
			}
			if moved[0] || !moved[1] {
				t.Errorf("%T with %+v: whether a column has entered at the top and just below is %v", p, c, moved)
			}
		}
	}
}

func TestOpenGridFindsTheBestWhateverTheUnits(t *testing.T) {
	const n = 200
	random := rand.New(rand.NewPCG(3, 4))
	a := mat.NewDense(n, 2, tabulate(2*n, func(k int) float64 { return random.NormFloat64() * math.Pow(1e6, float64(k%2)) }))
	for _, noise := range []float64{1, 1e-5} {
		b := tabulate(n, func(i int) float64 { return a.At(i, 0) + noise*random.NormFloat64() })
		for _, p := range []problems.Squared{{Targets: b}, {Targets: b, L1: 1}} {
			v, err := problems.CrossValidate(t.Context(), a, p, problems.Grid{}, problems.Folds{}, nil)
			if err != nil {
				t.Fatal(err)
			}
			if best := v.Scores[v.Best].Mean; best > 0.7*noise*noise || !strings.Contains(strings.Join(v.Fit.Warnings, ""), "--standardize") {
				t.Errorf("noise %g, l1 %g: the best loss is %g, with the warnings %q", noise, p.L1, best, v.Fit.Warnings)
			}
		}
	}
}

// With no columns, each group is predicted by the weighted mean of the others.
func TestGroupsAreFoldsAcrossProcesses(t *testing.T) {
	b, w, groups := []float64{1, 2, 4, 8, 3, 5}, []float64{1, 2, 1, 3, 1, 1}, problems.Groups{7, -1, 0.5, 7, 0.5, 7}
	want := (1*math.Pow(1-2.75, 2) + 3*math.Pow(8-2.75, 2) + math.Pow(5-2.75, 2) + 2*math.Pow(2-37.0/7, 2) + math.Pow(4-34.0/7, 2) + math.Pow(3-34.0/7, 2)) / 2 / 9
	commtest.Run(2, func(c comm.Comm) {
		lo, hi := 3*c.Rank(), 3*c.Rank()+3
		p, folds := problems.Squared{Targets: b[lo:hi], Weights: w[lo:hi]}, problems.Folds{Count: 3, Groups: new(groups[lo:hi])}
		if v, err := problems.CrossValidate(t.Context(), mat.NewDense(3, 1, nil), p, problems.Grid{Count: 1}, folds, &problems.Settings{Comm: c}); err != nil {
			t.Error(err)
		} else {
			near(t, "the held-out loss", v.Scores[0].Mean, want, 1e-6)
		}
	})
}

func TestOneStandardErrorRule(t *testing.T) {
	a, all := sample(3, 120, 6, 1)
	v, err := problems.CrossValidate(t.Context(), a, all[0], problems.Grid{}, problems.Folds{OneSE: true}, nil)
	if err != nil {
		t.Fatal(err)
	}
	least := slices.MinFunc(v.Scores, func(s, u problems.Score) int { return int(math.Copysign(1, s.Mean-u.Mean)) })
	first := slices.IndexFunc(v.Scores, func(s problems.Score) bool { return s.Mean <= least.Mean+least.StdErr })
	if v.Best != first || v.Scores[first] == least || v.Fit.Penalty != v.Scores[first].Penalty {
		t.Errorf("chose %d, want %d of %v", v.Best, first, v.Scores)
	}
}
