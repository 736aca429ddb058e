package problems_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm/commtest"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems"
)

// groupedQuantile returns a regression on groups of very different sizes, whose optimum has each group's own quantile.
func groupedQuantile(seed uint64, tau float64) (a *mat.Dense, p problems.Quantile, optimum float64) {
	const n, groups = 30000, 60
	src, members := testmat.New(seed), make([][]float64, groups)
	a = mat.NewDense(n, groups, nil)
	p = problems.Quantile{Targets: make([]float64, n), Tau: tau}
	for i := range n {
		g := int(math.Pow(groups+1, math.Pow(src.Float64(), 4))) - 1
		a.Set(i, g, 1)
		p.Targets[i] = float64(g) + math.Exp(src.NormFloat64())
		members[g] = append(members[g], p.Targets[i])
	}
	for _, b := range members {
		slices.Sort(b)
		for _, v := range b {
			r := v - b[int(tau*float64(len(b)))]
			optimum += max(tau*r, (tau-1)*r)
		}
	}
	return a, p, optimum
}

func TestTallQuantileNeedsNoInteriorPoint(t *testing.T) {
	for seed, tau := range []float64{0.5, 0.1, 0.97} {
		a, p, optimum := groupedQuantile(uint64(seed), tau)
		check := func(res *problems.Result) {
			if res.Status != problems.Converged || res.LowerBound > optimum*(1+1e-12) || res.Objective > optimum*(1+1e-6) {
				t.Errorf("tau %v: %v in [%v, %v], want %v", tau, res.Status, res.LowerBound, res.Objective, optimum)
			}
			if hasStage(res, "primal-dual") || res.Stats.OuterIterations > 30 {
				t.Errorf("tau %v: the stages are %+v", tau, res.Stages)
			}
		}
		for _, kind := range []precond.Kind{precond.Auto, precond.Diagonal} {
			check(fit(t, a, p, problems.Settings{Precond: kind}))
		}
		commtest.Run(3, func(c comm.Comm) {
			a, p := shard(a, p, c.Rank())
			if res, err := problems.Fit(t.Context(), a, p, &problems.Settings{Comm: c}); err != nil {
				t.Error(err)
			} else {
				check(res)
			}
		})
	}
}
