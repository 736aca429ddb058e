package problems_test

import (
	"context"
	"errors"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm/commtest"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// shard returns the rows of one of three ranks. The middle one has none.
func shard(a *mat.Dense, p problems.Problem, rank int) (mat.Matrix, problems.Problem) {
	n, d := a.Dims()
	lo, hi := []int{0, n / 3, n / 3}[rank], []int{n / 3, n / 3, n}[rank]
	part := reflect.New(reflect.TypeOf(p)).Elem()
	part.Set(reflect.ValueOf(p))
	for _, field := range part.Fields() {
		if field.Kind() == reflect.Slice && lo == hi {
			field.SetZero()
		} else if field.Kind() == reflect.Slice && !field.IsNil() {
			field.Set(field.Slice(lo, hi))
		}
	}
	if lo == hi {
		empty, _ := sparse.New(0, d, []int64{0}, nil, nil)
		return empty, part.Interface().(problems.Problem)
	}
	return a.Slice(lo, hi, 0, d), part.Interface().(problems.Problem)
}

func TestShardsProveWhatOneProcessDoes(t *testing.T) {
	// At the seed 238 the search between x and v lands on the optimum, so that no step follows to report it.
	for _, seed := range append(slices.Collect(seeds(300/3)), 238) {
		src := testmat.New(seed)
		a, p := anyModel(src)
		s := problems.Settings{NoIntercept: src.IntN(3) == 0, Precond: pick(src, precond.Auto, precond.Sparse, precond.Block), MaxIter: 200}
		var results [3]*problems.Result
		commtest.Run(3, func(c comm.Comm) {
			a, p := shard(a, p, c.Rank())
			s := s
			s.Comm = c
			s.Threads = 1 + c.Rank()
			var err error
			results[c.Rank()], err = problems.Fit(t.Context(), a, p, &s)
			if err != nil {
				t.Error(err)
			}
		})
		got, want := results[0], fit(t, a, p, s)
		checkBounds(t, p, got)
		for _, other := range results[1:] {
			if !slices.Equal(other.Coef, got.Coef) || other.LowerBound != got.LowerBound || other.Stats != got.Stats {
				t.Fatalf("seed %d: the ranks disagree", seed)
			}
		}
		if got.Status != problems.Converged || got.Gap == 0 {
			if want.Status == problems.Converged && want.Stats.OuterIterations < 50 && got.Gap > 0 {
				t.Errorf("seed %d: %v on shards, but not alone", seed, got.Status)
			}
			continue
		}
		near(t, "the objective", got.Objective, objective(a, p, got.Coefficients), 1e-8)
		if proved := dualValue(a, p, slices.Concat(got.Dual, results[2].Dual), !s.NoIntercept); got.LowerBound > proved+1e-9*got.Objective {
			t.Errorf("seed %d: claims %v and proves %v", seed, got.LowerBound, proved)
		}
	}
}

func TestOneRanksFaultOrInterruptStopsAll(t *testing.T) {
	a, all := sample(1, 300, 10, 0.4)
	bad := problems.Poisson{Targets: make([]float64, 300)}
	bad.Targets[299] = -1
	commtest.Run(3, func(c comm.Comm) {
		part, p := shard(a, bad, c.Rank())
		_, err := problems.Fit(t.Context(), part, p, &problems.Settings{Comm: c})
		if fault, own := errors.AsType[*problems.DataError](err); own != (c.Rank() == 2) || own && fault.Row != 199 || !own && !errors.Is(err, problems.ErrOtherProcess) {
			t.Errorf("rank %d: %v", c.Rank(), err)
		}
		part, p = shard(a, all[5], c.Rank())
		if _, err := problems.Fit(t.Context(), part, p, &problems.Settings{Comm: c, MaxIter: c.Rank()}); err == nil {
			t.Error("settings that differ were accepted")
		}
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		res, err := problems.Fit(ctx, part, p, &problems.Settings{Comm: c, Progress: func(it problems.Iteration) {
			if c.Rank() == 1 && it.Stats.OuterIterations == 2 {
				cancel()
			}
		}})
		if err != nil || res.Status != problems.Interrupted || res.Stats.OuterIterations > 3 {
			t.Errorf("rank %d: %+v, %v", c.Rank(), res, err)
		}
	})
}

func TestLeaveOneOutIsTheSameOnShards(t *testing.T) {
	a, all := sample(2, 12, 3, 1)
	p, grid, folds := problems.Squared{Targets: all[2].(problems.Lp).Targets}, problems.Grid{Count: 3}, problems.Folds{Count: 12}
	want, err := problems.CrossValidate(t.Context(), a, p, grid, folds, &problems.Settings{Tol: 1e-12})
	if err != nil {
		t.Fatal(err)
	}
	commtest.Run(3, func(c comm.Comm) {
		a, p := shard(a, p, c.Rank())
		got, err := problems.CrossValidate(t.Context(), a, p, grid, folds, &problems.Settings{Tol: 1e-12, Comm: c})
		if err != nil {
			t.Error(err)
			return
		}
		for k, score := range got.Scores {
			near(t, "the mean", score.Mean, want.Scores[k].Mean, 1e-5)
		}
	})
}

type counting struct {
	comm.Comm
	long *int
}

func (c counting) Sum(x []float64) {
	c.Comm.Sum(x)
	if len(x) > 100 {
		*c.long++
	}
}

func TestACGStepCostsOneReduction(t *testing.T) {
	a, all := sample(3, 900, 200, 0.05)
	commtest.Run(3, func(c comm.Comm) {
		a, p := shard(a, all[0], c.Rank())
		var long int
		res, err := problems.Fit(t.Context(), a, p, &problems.Settings{Comm: counting{c, &long}, Precond: precond.Diagonal})
		// Beside those: a gradient for each iteration, and a few for set-up and certificate.
		if err != nil || long > res.Stats.CGIterations+res.Stats.OuterIterations+6 {
			t.Errorf("%d reductions of a vector for %+v: %v", long, res.Stats, err)
		}
	})
}

func TestProgressGivesTheBestPoint(t *testing.T) {
	a, all := sample(4, 200, 6, 0.5)
	for _, p := range append(all, problems.Huber{Targets: all[2].(problems.Lp).Targets, Delta: 1e-3, L1: 1e-3}) {
		converge(t, a, p, problems.Settings{Progress: func(it problems.Iteration) {
			near(t, "the objective", it.Objective, objective(a, p, it.Best().Coefficients), 1e-9)
		}})
	}
}

// A weighted norm has not yet needed the norms of its unweighted columns when the first process asks for a checkpoint.
func TestOneRankAloneMayAskForTheBestPoint(t *testing.T) {
	src := testmat.New(1)
	a := src.Matrix(60, 2, 1)
	a.SetCol(0, tabulate(60, func(i int) float64 { return 1e9 + float64(i) }))
	whole := problems.Lp{Targets: src.Normal(60), Weights: src.Positive(60, 1), P: 3}
	commtest.Run(3, func(c comm.Comm) {
		a, p := shard(a, whole, c.Rank())
		settings := problems.Settings{Comm: c}
		if c.Rank() == 0 {
			settings.Progress = func(it problems.Iteration) { it.Best() }
		}
		if res, err := problems.Fit(t.Context(), a, p, &settings); err != nil || res.Status != problems.Converged {
			t.Errorf("rank %d: %+v, %v", c.Rank(), res, err)
		}
	})
}
