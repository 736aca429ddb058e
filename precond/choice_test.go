package precond_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// operator returns a matrix whose row i has normal entries in the columns of(i).
func operator(t *testing.T, n, d int, of func(i int) []int) *sparse.Operator {
	var is, js []int
	for i := range n {
		for _, j := range of(i) {
			is = append(is, i)
			js = append(js, j)
		}
	}
	a, err := sparse.FromTriplets(n, d, is, js, testmat.New(1).Normal(len(is)))
	if err != nil {
		t.Fatal(err)
	}
	return sparse.NewOperator(a, 1)
}

func TestAutoUpgradesOnlyWhenCGIsSlow(t *testing.T) {
	src := testmat.New(2)
	scattered := func(d int) func(int) []int {
		return func(int) []int { return []int{src.IntN(d), src.IntN(d), src.IntN(d), src.IntN(d), src.IntN(d)} }
	}
	for name, c := range map[string]struct {
		a           *sparse.Operator
		ridge       float64
		quick, slow precond.Kind
	}{
		"few columns": {operator(t, 500, 10, scattered(10)), 0, precond.Dense, precond.Dense},
		"scattered":   {operator(t, 6000, 600, scattered(600)), 0, precond.Diagonal, precond.Dense},
		"banded":      {operator(t, 40000, 20002, func(i int) []int { return []int{i / 2, i/2 + 1, i/2 + 2} }), 0, precond.Diagonal, precond.Sparse},
		"wide":        {operator(t, 300, 3000, scattered(3000)), 1, precond.Blend, precond.Sparse},
	} {
		n, d := c.a.Dims()
		s := precond.System{Weights: src.Positive(n, 1), Ridge: slices.Repeat([]float64{c.ridge}, d)}
		p, _ := precond.New(c.a, precond.Auto)
		for range 20 {
			if p.Update(t.Context(), s) != nil || p.Charge(t.Context(), 3) != nil || p.Kind() != c.quick {
				t.Fatalf("%s: %v after quick solves, want %v", name, p.Kind(), c.quick)
			}
		}
		for round := 0; p.Patience() < math.MaxInt; round++ {
			if err := p.Charge(t.Context(), p.Patience()); err != nil || round > 10 {
				t.Fatalf("%s: still %v after %d slow solves: %v", name, p.Kind(), round, err)
			}
		}
		if p.Kind() < precond.Sparse || c.slow == precond.Sparse && p.Kind() != c.slow {
			t.Errorf("%s: %v after slow solves, want %v", name, p.Kind(), c.slow)
		}
	}
}

func TestCostlyFactorIsReusedUntilItIsSlow(t *testing.T) {
	src := testmat.New(3)
	a := src.Matrix(900, 600, 0.01)
	first, second := precond.System{Weights: src.Positive(900, 2)}, precond.System{Weights: src.Positive(900, 2)}
	p, h := updated(t, a, precond.Dense, first), testmat.Gram(a, second.Weights, nil)
	solves := func() bool {
		b, x := testmat.Mul(h, src.Normal(600)), testmat.NaNs(600)
		p.Apply(x, b)
		return testmat.Near(testmat.Mul(h, x), b, 1e-9)
	}
	if err := p.Update(t.Context(), second); err != nil || solves() {
		t.Errorf("the factor was not kept: %v", err)
	}
	if err := p.Charge(t.Context(), p.Patience()); err != nil || !solves() {
		t.Errorf("the factor was not refreshed: %v", err)
	}
}

func TestDenseRowIsLeftOutOfTheSparseFactor(t *testing.T) {
	const d = 40000 // its clique would take 6 GB
	all := testmat.New(1).Perm(d)
	a := operator(t, d+1, d, func(i int) []int {
		if i == d {
			return all
		}
		return []int{i}
	})
	p, _ := precond.New(a, precond.Sparse)
	if err := p.Update(t.Context(), precond.System{Weights: slices.Repeat([]float64{1}, d+1)}); err != nil {
		t.Error(err)
	}
	if _, err := precond.New(a, precond.Dense); err == nil || !strings.Contains(err.Error(), "memory budget") {
		t.Errorf("a dense factor of %d columns gave %v", d, err)
	}
}

func Example() {
	a, _ := sparse.FromTriplets(3, 2, []int{0, 1, 2, 2}, []int{0, 1, 0, 1}, []float64{1, 1, 1, 1})
	p, _ := precond.New(sparse.NewOperator(a, 0), precond.Auto)
	if err := p.Update(context.Background(), precond.System{Weights: []float64{1, 1, 1}}); err != nil {
		fmt.Println(err)
	}
	x := make([]float64, 2)
	p.Apply(x, []float64{3, 0})
	fmt.Printf("%v: %.3f\n", p.Kind(), x)
	// Output: dense: [2.000 -1.000]
}
