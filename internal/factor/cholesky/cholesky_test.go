package cholesky

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/factor/ordering"
	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
)

var unlimited = ordering.Limits{Entries: math.Inf(1), Scans: math.Inf(1)}

func definite(src testmat.Source, n int) *mat.Dense {
	return testmat.Gram(src.Matrix(n+5, n, 1), src.Positive(n+5, 1), src.Positive(n, 1))
}

func TestDenseSolvesOnAnyThreads(t *testing.T) {
	for _, n := range []int{1, 5, 8, 13, 96, 97, 403} {
		src := testmat.New(uint64(n))
		a, want := definite(src, n), src.Normal(n)
		var answers [][]float64
		for _, threads := range []int{1, 3} {
			l, x := slices.Clone(a.RawMatrix().Data), testmat.Mul(a, want)
			for i := range n {
				copy(l[i*n+i+1:(i+1)*n], testmat.NaNs(n))
			}
			if err := Dense(t.Context(), l, n, team.New(threads)); err != nil {
				t.Fatal(err)
			}
			SolveDense(x, l)
			answers = append(answers, x)
		}
		if !testmat.Near(answers[0], want, 1e-10) || !slices.Equal(answers[0], answers[1]) {
			t.Errorf("n = %d: the solution is wrong, or depends on the threads", n)
		}
	}
	if err := Dense(t.Context(), []float64{1, 2, 2, 1}, 2, team.New(1)); !errors.Is(err, ErrIndefinite) {
		t.Errorf("an indefinite matrix gave %v", err)
	}
}

// pattern draws a graph with the given chance of each edge, and its matrix with a
// dominant constant diagonal.
func pattern(src testmat.Source, n int, chance func(i, j int) float64) (ordering.Graph, *mat.SymDense) {
	a, g := mat.NewSymDense(n, nil), ordering.Graph{Offsets: []int{0}}
	for i := range n {
		a.SetSym(i, i, float64(n))
		for j := range i {
			if src.Float64() < chance(i, j) {
				a.SetSym(i, j, src.Float64()-2*src.Float64())
			}
		}
	}
	for i := range n {
		for j := range n {
			if i != j && a.At(i, j) != 0 {
				g.Nodes = append(g.Nodes, int32(j))
			}
		}
		g.Offsets = append(g.Offsets, len(g.Nodes))
	}
	return g, a
}

func fill(l Lower, a mat.Matrix, order []int32) {
	for j := range l.Len() {
		for k := l.Offsets[j]; k < l.Offsets[j+1]; k++ {
			l.Values[k] = a.At(int(order[l.Nodes[k]]), int(order[j]))
		}
	}
}

func permute(v []float64, order []int32) (w []float64) {
	for _, j := range order {
		w = append(w, v[j])
	}
	return w
}

func TestSparseSolvesAndThePlanBoundsItsFill(t *testing.T) {
	for seed := range uint64(24) {
		src := testmat.New(seed)
		n, density, hubs := 1+src.IntN(500), math.Pow(10, -3*src.Float64()), src.IntN(3)
		g, a := pattern(src, n, func(_, j int) float64 {
			if j < hubs {
				return 0.9
			}
			return density
		})
		plan, _ := ordering.MinimumDegree(t.Context(), g, unlimited)
		f, order := Analyze(g, plan.Order)
		fill(f.Matrix, a, order)
		if err := f.Factor(t.Context(), float64(n), team.New(2)); err != nil {
			t.Fatal(err)
		}
		want := src.Normal(n)
		x := permute(testmat.Mul(a, want), order)
		f.Solve(x)
		if !testmat.Near(x, permute(want, order), 1e-12) {
			t.Errorf("seed %d: wrong solution", seed)
		}
		entries := 0.0
		for _, count := range columnCounts(g, order, eliminationTree(g, order)) {
			entries += float64(count)
		}
		if entries > plan.Entries {
			t.Errorf("seed %d: %v entries, planned %v", seed, entries, plan.Entries)
		}
	}
}

func TestOrderKeepsATreeFreeOfFill(t *testing.T) {
	const n = 300
	g, _ := pattern(testmat.New(1), n, func(i, j int) float64 {
		if j == (i-1)/3 {
			return 1
		}
		return 0
	})
	if plan, _ := ordering.MinimumDegree(t.Context(), g, unlimited); plan.Entries != 2*n-1 {
		t.Errorf("%v entries, want %d", plan.Entries, 2*n-1)
	}
	for want, limits := range map[error]ordering.Limits{ordering.ErrFill: {Entries: n, Scans: 1e9}, ordering.ErrEffort: {Entries: 1e9, Scans: n / 2}} {
		if _, err := ordering.MinimumDegree(t.Context(), g, limits); !errors.Is(err, want) {
			t.Errorf("limits %+v gave %v", limits, err)
		}
	}
}

func TestIncompleteIsExactOnABand(t *testing.T) {
	const n = 60
	src := testmat.New(1)
	g, a := pattern(src, n, func(i, j int) float64 { return float64(4 + j - i) })
	order := make([]int32, n)
	for j := range order {
		order[j] = int32(j)
	}
	f := Incomplete{Matrix: LowerOf(g, order)}
	fill(f.Matrix, a, order)
	if err := f.Factor(t.Context(), n, nil); err != nil {
		t.Fatal(err)
	}
	want := src.Normal(n)
	x := testmat.Mul(a, want)
	f.Solve(x)
	if !testmat.Near(x, want, 1e-13) {
		t.Error("wrong solution")
	}
}

func BenchmarkDense(b *testing.B) {
	for _, n := range []int{300, 2000} {
		a, l := definite(testmat.New(1), n).RawMatrix().Data, make([]float64, n*n)
		for _, threads := range []int{1, 2} {
			b.Run(fmt.Sprintf("n=%d/threads=%d", n, threads), func(b *testing.B) {
				for b.Loop() {
					copy(l, a)
					_ = Dense(b.Context(), l, n, team.New(threads))
				}
				b.ReportMetric(float64(b.N*n*n*n)/3/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
			})
		}
	}
}

func TestTileMatchesItsTwin(t *testing.T) {
	src := testmat.New(1)
	for rows := 1; rows <= tileRows; rows++ {
		depth := 1 + src.IntN(30)
		a, strip, got := src.Normal((rows-1)*40+depth), src.Normal(depth*tileCols), src.Normal(tileRows*11)
		want := slices.Clone(got)
		subtractTile(got, 11, a, 40, strip, rows)
		subtractTileGo(want, 11, a, 40, strip, rows)
		if !testmat.Near(got[:rows*11], want[:rows*11], 1e-14) {
			t.Errorf("%d rows: got %v, want %v", rows, got, want)
		}
	}
}
