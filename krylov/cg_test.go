package krylov_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/krylov"
)

type dense struct{ mat.Matrix }

func (d dense) Apply(dst, x []float64) { copy(dst, testmat.Mul(d, x)) }

type diagonal []float64

func (d diagonal) Apply(dst, x []float64) { floats.MulTo(dst, d, x) }

func system(rows, cols int) (dense, []float64) {
	src := testmat.New(3)
	h := testmat.Gram(src.Matrix(rows, cols, 1), src.Positive(rows, 2), nil)
	return dense{h}, testmat.Mul(h, src.Normal(cols))
}

func solve(x []float64, h krylov.Operator, b []float64, s krylov.Settings) krylov.Result {
	return new(krylov.CG).Solve(context.Background(), x, h, b, s)
}

func TestMatchesADenseSolveAtAnyScale(t *testing.T) {
	for _, rows := range []int{60, 8} { // definite, then singular but consistent
		h, b := system(rows, 20)
		want := testmat.Solve(h, b)
		for _, scale := range []float64{1e-8, 1, 1e8} {
			var scaled mat.Dense
			scaled.Scale(scale, h)
			x := testmat.NaNs(20)
			res := solve(x, dense{&scaled}, b, krylov.Settings{Tol: 1e-12})
			floats.Scale(scale, x)
			if res.Status != krylov.Converged || !testmat.Near(x, want, 1e-9) {
				t.Errorf("%d rows, scale %g: %+v, x = %v", rows, scale, res, x)
			}
			if model := -floats.Dot(b, want) / 2; math.Abs(res.Model*scale/model-1) > 1e-9 {
				t.Errorf("model %v, want %v", res.Model*scale, model)
			}
		}
	}
}

func TestAwkwardSystems(t *testing.T) {
	for name, c := range map[string]struct {
		h    diagonal
		b    []float64
		want krylov.Status
	}{
		"empty":        {diagonal{}, []float64{}, krylov.Converged},
		"zero rhs":     {diagonal{1, 2}, []float64{0, 0}, krylov.Converged},
		"zero matrix":  {diagonal{0, 0}, []float64{1, 1}, krylov.Breakdown},
		"inconsistent": {diagonal{1, 3, 0}, []float64{1, 1, 1}, krylov.Breakdown},
		"indefinite":   {diagonal{1, -2}, []float64{1, 1}, krylov.Breakdown},
		"NaN":          {diagonal{1, math.NaN()}, []float64{1, 1}, krylov.Breakdown},
	} {
		for _, warm := range []bool{false, true} {
			x := testmat.NaNs(len(c.b))
			res := solve(x, c.h, c.b, krylov.Settings{Warm: warm})
			if res.Status != c.want || !(floats.Norm(x, 2) < 100) {
				t.Errorf("%s: %v with x = %v, want %v", name, res.Status, x, c.want)
			}
		}
	}
}

func TestExactPreconditionerOrStartNeedsOneProduct(t *testing.T) {
	h, b := system(60, 20)
	var inverse mat.Dense
	if err := inverse.Inverse(h); err != nil {
		t.Fatal(err)
	}
	want := testmat.Solve(h, b)
	for _, s := range []krylov.Settings{{Tol: 1e-9, Precond: dense{&inverse}}, {Tol: 1e-9, Warm: true}} {
		x := floats.ScaleTo(make([]float64, 20), -7, want) // a warm start is rescaled
		if res := solve(x, h, b, s); res.Iterations != 1 || !testmat.Near(x, want, 1e-9) {
			t.Errorf("warm %v: %+v", s.Warm, res)
		}
	}
}

func TestModelRuleStopsAtItsFirstStep(t *testing.T) {
	const eta = 0.05
	h, b := system(25, 20)
	x := make([]float64, 20)
	got := solve(x, h, b, krylov.Settings{Eta: eta})
	for j, last := 1, 0.0; j <= got.Iterations; j++ {
		if res := solve(x, h, b, krylov.Settings{MaxIter: j}); res.Status != krylov.IterationLimit {
			t.Fatalf("step %d: %v", j, res.Status)
		}
		q := floats.Dot(x, testmat.Mul(h, x))/2 - floats.Dot(b, x)
		if holds := float64(j)*(last-q) <= -eta*q; holds != (j == got.Iterations) || got.Status != krylov.ModelSettled {
			t.Errorf("rule holds at step %d: %v; CG ended with %+v", j, holds, got)
		}
		last = q
	}
}

func TestAcceptSeesTheResidual(t *testing.T) {
	h, b := system(60, 20)
	x, seen := make([]float64, 20), []float64(nil)
	solve(x, h, b, krylov.Settings{Accept: func(r []float64) bool {
		seen = slices.Clone(r)
		return floats.Norm(r, 2) < 0.1*floats.Norm(b, 2)
	}})
	if want := floats.SubTo(make([]float64, 20), b, testmat.Mul(h, x)); !testmat.Near(seen, want, 1e-10) {
		t.Errorf("saw %v, want %v", seen, want)
	}
}

func TestCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if res := new(krylov.CG).Solve(ctx, []float64{0}, diagonal{1}, []float64{1}, krylov.Settings{}); res.Status != krylov.Canceled {
		t.Error(res.Status)
	}
}

func TestReuseAllocatesNothing(t *testing.T) {
	src := testmat.New(1)
	var h krylov.Operator = diagonal(src.Positive(50, 2))
	var cg krylov.CG
	x, b := make([]float64, 50), src.Normal(50)
	if n := testing.AllocsPerRun(3, func() { cg.Solve(t.Context(), x, h, b, krylov.Settings{Tol: 1e-8}) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func Example() {
	var cg krylov.CG
	x := make([]float64, 3)
	res := cg.Solve(context.Background(), x, diagonal{1, 2, 4}, []float64{1, 1, 1}, krylov.Settings{Tol: 1e-10})
	fmt.Printf("%v after %d steps: %.2f\n", res.Status, res.Iterations, x)
	// Output: converged after 3 steps: [1.00 0.50 0.25]
}
