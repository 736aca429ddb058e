package problems_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"
	"gonum.org/v1/gonum/stat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm/commtest"
	"github.com/msbacon/msbacon-sparse/problems"
)

// plantedNorm is a penalised ℓp problem that is built around its optimality conditions.
type plantedNorm struct {
	a       *mat.Dense
	problem problems.Lp
	optimum float64
	x       []float64
	held    []bool // the coefficients that every minimiser has on a kink or a bound
}

func (c plantedNorm) String() string {
	n, d := c.a.Dims()
	return fmt.Sprintf("%d×%d, p = %v, L1 = %.2g, L2 = %.2g, bounds %v", n, d, c.problem.P, c.problem.L1, c.problem.L2, c.problem.PerColumn.Lower != nil)
}

// plantSubgradient returns residuals r = z − b, and a subgradient u of ‖r‖ₚ that sums to 0. The first
// 2·ties rows are on a kink of the norm, if it has any.
func plantSubgradient(src testmat.Source, half, ties int, p float64) (r, u []float64) {
	r = src.Normal(half)
	u = make([]float64, half)
	for i := range r {
		switch {
		case p == 1 && i < ties:
			r[i] = 0
			u[i] = 1.8*src.Float64() - 0.9
		case p == inf && i < ties:
			r[i] = 1
			u[i] = 0.2 + src.Float64()
		case p == inf:
			r[i] = 0.9 * math.Tanh(r[i])
		}
	}
	for i := 0; i < half && p < inf; i++ {
		if r[i] != 0 {
			u[i] = math.Copysign(math.Pow(math.Abs(r[i])/norm(r, inf), p-1), r[i])
		}
	}
	r, u = mirrored(r), mirrored(u)
	floats.Scale(norm(r, p)/floats.Dot(u, r), u)
	return r, u
}

// plantNorm draws a problem. One in four has more columns than rows, and an optimum that fits exactly.
func plantNorm(seed uint64) plantedNorm {
	src := testmat.New(seed)
	half, d, p := pick(src, 30, 200), pick(src, 4, 20), pick(src, 1, 1, 1.1, 1.5, 2, 3, 8, 100, inf, inf)
	r, u := plantSubgradient(src, half, d, p)
	kind, exact := src.IntN(6), src.IntN(4) == 0
	if exact {
		half = 10
		d = 60
		kind = src.IntN(5)
		r = make([]float64, 2*half)
		u = mirrored(src.Normal(half))
		floats.Scale(pick(src, 0.5, 1e-2)/norm(u, 1/(1-1/p)), u)
	}
	return plantPenalty(src, r, u, p, d, kind)
}

// plantPenalty draws d columns and a penalty for which the residuals r and their subgradient u are optimal.
// The kinds are two of a lasso, an elastic net, a ridge, another elastic net, and bounds alone.
func plantPenalty(src testmat.Source, r, u []float64, p float64, d, kind int) plantedNorm {
	size := norm(u, 2) * pick(src, 1, 0.01)
	q := problems.Lp{P: p, L1: size * []float64{1, 1, 1, 0, 1, 0}[kind], L2: size * []float64{0, 0, 1, 1, 1, 0}[kind]}
	lower, upper, factors := slices.Repeat([]float64{-inf}, d), slices.Repeat([]float64{inf}, d), make([]float64, d)
	bounded := kind == 5 || src.IntN(2) == 0
	c := plantedNorm{a: src.Matrix(len(r), d, 1), x: src.Normal(d), held: make([]bool, d), optimum: norm(r, p)}
	for j := range d {
		// More unpenalised columns than rows, all orthogonal to u, would be dependent only to rounding.
		factors[j] = pick(src, 1.0, 1, 1, 1, 1, 3, 0)
		if j >= 3*len(r) {
			factors[j] = 1
		}
		l1, l2, x := factors[j]*q.L1, factors[j]*q.L2, c.x[j]
		slope := math.Copysign(l1, x) + l2*x // a subgradient of the penalty
		switch role := src.IntN(8); {
		case role < 3 && l1 > 0:
			x = 0
			slope = l1 * (1.6*src.Float64() - 0.8)
			c.held[j] = true
		case role == 3 && bounded:
			lower[j] = x
			slope -= size
			c.held[j] = true
		case role == 4 && bounded:
			lower[j] = pick(src, x, x-1, -inf)
			upper[j] = x
			slope += size
			c.held[j] = true
		case bounded:
			lower[j], upper[j] = pick(src, x-1, -inf), pick(src, x+2, inf)
		}
		column := mat.Col(nil, j, c.a)
		floats.AddScaled(column, -(slope+floats.Dot(column, u))/floats.Dot(u, u), u)
		c.a.SetCol(j, column)
		c.x[j] = x
		c.optimum = c.optimum + l1*math.Abs(x) + l2*x*x/2
	}
	q.Targets = testmat.Mul(c.a, c.x)
	q.PerColumn.Factors = factors
	floats.Sub(q.Targets, r)
	floats.AddConst(3, q.Targets)
	if bounded {
		q.PerColumn.Lower, q.PerColumn.Upper = lower, upper
	}
	c.problem = q
	return c
}

// check tests what has to hold at every exit, and the optimum if the fit was allowed to finish.
func (c plantedNorm) check(t *testing.T, seed uint64, res *problems.Result, finished bool) {
	t.Helper()
	q, r := c.problem, testmat.Mul(c.a, res.Coef)
	floats.AddConst(res.Intercept[0], r)
	floats.Sub(r, q.Targets)
	value := norm(r, q.P)
	for j, x := range res.Coef {
		value += q.PerColumn.Factors[j] * (q.L1*math.Abs(x) + q.L2*x*x/2)
		if q.PerColumn.Lower != nil && !(q.PerColumn.Lower[j] <= x && x <= q.PerColumn.Upper[j]) {
			t.Errorf("seed %d (%v): coefficient %d is out of bounds", seed, c, j)
		}
		if finished && c.held[j] && x != c.x[j] {
			t.Errorf("seed %d (%v): coefficient %d is %v, want exactly %v", seed, c, j, x, c.x[j])
		}
	}
	if res.LowerBound > c.optimum*(1+1e-11) || !(math.Abs(res.Objective-value) <= 1e-9*value) {
		t.Errorf("seed %d (%v): reports [%v, %v] at a point of value %v, for the optimum %v", seed, c, res.LowerBound, res.Objective, value, c.optimum)
	}
	if finished && (res.Status != problems.Converged || res.Proof != problems.Verified || value > c.optimum*(1+1.01e-6)) {
		t.Errorf("seed %d (%v): %v, %v, with gap %.2g and excess %.2g after %d steps", seed, c, res.Status, res.Proof, res.Gap, value/c.optimum-1, res.Stats.OuterIterations)
	}
}

func TestPenalizedNormsReachPlantedOptima(t *testing.T) {
	for seed := range seeds(200) {
		c := plantNorm(seed)
		for _, limit := range []int{1 + int(seed%7), 0} {
			res, err := problems.Fit(t.Context(), c.a, c.problem, &problems.Settings{MaxIter: limit})
			if err != nil {
				t.Fatalf("seed %d (%v): %v", seed, c, err)
			}
			c.check(t, seed, res, limit == 0)
		}
	}
}

// These are wide enough for the interior-point phase to factor by rows.
func TestWideLinearProgramsThatFitExactly(t *testing.T) {
	for seed := range seeds(8) {
		src, p := testmat.New(seed), []float64{1, inf}[seed%2]
		u := mirrored(src.Normal(20))
		floats.Scale(0.5/norm(u, 1/(1-1/p)), u)
		c := plantPenalty(src, make([]float64, len(u)), u, p, 600, int(seed/2%4))
		res, err := problems.Fit(t.Context(), c.a, c.problem, nil)
		if err != nil {
			t.Fatal(err)
		}
		c.check(t, seed, res, true)
	}
}

func TestPenalizedNormsOnShards(t *testing.T) {
	for seed := range seeds(40) {
		c := plantNorm(seed)
		var results [3]*problems.Result
		commtest.Run(3, func(world comm.Comm) {
			a, p := shard(c.a, c.problem, world.Rank())
			var err error
			results[world.Rank()], err = problems.Fit(t.Context(), a, p, &problems.Settings{Comm: world, Threads: 1 + world.Rank()})
			if err != nil {
				t.Error(err)
			}
		})
		for _, other := range results[1:] {
			if !slices.Equal(other.Coef, results[0].Coef) || other.LowerBound != results[0].LowerBound {
				t.Fatalf("seed %d (%v): the ranks disagree", seed, c)
			}
		}
		c.check(t, seed, results[0], true)
	}
}

// simplexQuantile returns the optimum and the coefficients, with the intercept last, of a weighted
// quantile lasso. The variables are the positive and negative parts of those and of the residuals.
func simplexQuantile(t *testing.T, a *mat.Dense, p problems.Quantile) (float64, []float64) {
	t.Helper()
	n, d := a.Dims()
	m := d + 1 + n
	constraints, cost, basis := mat.NewDense(n, 2*m, nil), make([]float64, 2*m), make([]int, n)
	for i := range n {
		row := constraints.RawRowView(i)
		copy(row, a.RawRowView(i))
		row[d], row[d+1+i] = 1, 1
		floats.ScaleTo(row[m:], -1, row[:m])
		cost[d+1+i], cost[m+d+1+i] = p.Weights[i]*p.Tau, p.Weights[i]*(1-p.Tau)
		basis[i] = d + 1 + i
		if p.Targets[i] < 0 {
			basis[i] += m
		}
	}
	for j := range d {
		cost[j], cost[m+j] = p.L1, p.L1
	}
	optimum, v, err := lp.Simplex(cost, constraints, p.Targets, 1e-11, basis)
	if err != nil {
		t.Fatal(err)
	}
	return optimum, floats.SubTo(make([]float64, d+1), v[:d+1], v[m:m+d+1])
}

func weightedQuantile(seed uint64, n, d int) (*mat.Dense, problems.Quantile) {
	src := testmat.New(seed)
	a := src.Matrix(n, d, 1)
	a.Apply(func(_, j int, v float64) float64 { return v + float64(j%3) }, a)
	p := problems.Quantile{Targets: src.Normal(n), Tau: 0.8, L1: 1, Weights: tabulate(n, func(int) float64 { return 0.5 + src.Float64() })}
	floats.AddScaled(p.Targets, 2, mat.Col(nil, 1, a))
	return a, p
}

func TestQuantilePathMatchesTheSimplexMethod(t *testing.T) {
	for _, shape := range [][2]int{{40, 6}, {15, 30}} {
		a, p := weightedQuantile(1, shape[0], shape[1])
		if shape[0] > shape[1] {
			p.Targets[0] = 1e6 // which has to be winsorized
		}
		first := true
		for res, err := range problems.Path(t.Context(), a, p, problems.Grid{Count: 8}, nil) {
			if err != nil || res.Status != problems.Converged {
				t.Fatalf("%+v, %v", res, err)
			}
			p.L1 = res.Penalty.L1
			optimum, x := simplexQuantile(t, a, p)
			near(t, "the objective", res.Objective, optimum, 1e-6)
			if res.LowerBound > optimum*(1+1e-11) {
				t.Errorf("the bound %v is above the optimum %v", res.LowerBound, optimum)
			}
			for j, got := range res.Coef {
				if !first && (got == 0) != (x[j] == 0) { // the first penalty may have many minimisers
					t.Errorf("at L1 = %v coefficient %d is %v, want %v", p.L1, j, got, x[j])
				}
			}
			first = false
		}
	}
}

func TestNormPathsBeginWhereTheFirstColumnEnters(t *testing.T) {
	a, q := weightedQuantile(2, 200, 12)
	for _, p := range []float64{1, 1.5, 2, 6, inf} {
		problem, k := problems.Lp{Targets: q.Targets, Weights: q.Weights, P: p, L1: 1, L2: 0.1}, 0
		for res, err := range problems.Path(t.Context(), a, problem, problems.Grid{Count: 6}, nil) {
			if err != nil || res.Status != problems.Converged {
				t.Fatalf("p = %v: %+v, %v", p, res, err)
			}
			if size := floats.Norm(res.Coef, 1); (size < 0.05) != (k == 0) {
				t.Errorf("p = %v: ‖x‖₁ = %v at point %d", p, size, k)
			}
			problem.L1 = res.Penalty.L1
			problem.L2 = res.Penalty.L2
			k++
			cold, err := problems.Fit(t.Context(), a, problem, nil)
			if err != nil {
				t.Fatal(err)
			}
			near(t, "the objective", res.Objective, cold.Objective, 1e-6)
		}
	}
}

// With one row in each fold the split is known.
func TestLeaveOneOutQuantileMatchesTheSimplexMethod(t *testing.T) {
	const n, d = 12, 3
	a, p := weightedQuantile(3, n, d)
	grid := problems.Grid{Penalties: []problems.Penalty{{L1: 30}, {L1: 0.7}, {L1: 0.01}}}
	var want []float64
	for _, penalty := range grid.Penalties {
		want = append(want, stat.Mean(tabulate(n, func(i int) float64 {
			train := problems.Quantile{Targets: p.Targets, Tau: p.Tau, L1: penalty.L1, Weights: slices.Clone(p.Weights)}
			train.Weights[i] = 0
			_, x := simplexQuantile(t, a, train)
			r := p.Targets[i] - floats.Dot(a.RawRowView(i), x[:d]) - x[d]
			return max(p.Tau*r, (p.Tau-1)*r)
		}), p.Weights))
	}
	commtest.Run(3, func(world comm.Comm) {
		a, p := shard(a, p, world.Rank())
		v, err := problems.CrossValidate(t.Context(), a, p, grid, problems.Folds{Count: n}, &problems.Settings{Tol: 1e-10, Comm: world})
		if err != nil {
			t.Error(err)
			return
		}
		for k, score := range v.Scores {
			near(t, "the held-out loss", score.Mean, want[k], 1e-5)
		}
	})
}

// A lasso that removes every column leaves the mean of the other rows for ℓ2, and their midrange for ℓ∞.
func TestLeaveOneOutOfAConstantHasItsClosedForm(t *testing.T) {
	const n = 9
	a, q := weightedQuantile(4, n, 2)
	b := q.Targets
	for p, centre := range map[float64]func([]float64) float64{
		2:   func(v []float64) float64 { return stat.Mean(v, nil) },
		inf: func(v []float64) float64 { return (floats.Min(v) + floats.Max(v)) / 2 },
	} {
		grid := problems.Grid{Penalties: []problems.Penalty{{L1: 100}}}
		v, err := problems.CrossValidate(t.Context(), a, problems.Lp{Targets: b, P: p}, grid, problems.Folds{Count: n}, &problems.Settings{Tol: 1e-12})
		if err != nil {
			t.Fatal(err)
		}
		errs := tabulate(n, func(i int) float64 { return math.Abs(b[i] - centre(slices.Concat(b[:i], b[i+1:]))) })
		near(t, "the held-out loss", v.Scores[0].Mean, floats.Norm(errs, p)/math.Pow(n, 1/p), 1e-5)
		near(t, "the intercept of all the rows", v.Fit.Intercept[0], centre(b), 1e-5)
	}
}
