package cholesky

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/factor/ordering"
	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
)

// skipByGonum grows gonum's factor a column at a time, leaving out those that the rule does. It returns
// those columns, and the solution of Ax = b on the others.
func skipByGonum(t *testing.T, a mat.Matrix, b []float64, rule Skipping) (skipped []bool, x []float64) {
	var factor mat.Cholesky
	var kept []int32
	skipped = slices.Clone(rule.Skipped)
	x = make([]float64, len(b))
	solve := func(b []float64) *mat.VecDense {
		var y mat.VecDense
		if err := factor.SolveVecTo(&y, mat.NewVecDense(len(kept), permute(b, kept))); err != nil {
			t.Fatal(err)
		}
		return &y
	}
	for j := range b {
		column := mat.Col(nil, j, a)
		pivot := column[j]
		if kept != nil {
			pivot -= mat.Dot(solve(column), mat.NewVecDense(len(kept), permute(column, kept)))
		}
		skipped[j] = skipped[j] || pivot <= rule.Threshold
		if skipped[j] {
			continue
		}
		kept = append(kept, int32(j))
		if len(kept) == 1 {
			factor.Factorize(mat.NewSymDense(1, []float64{pivot}))
		} else {
			factor.ExtendVecSym(&factor, mat.NewVecDense(len(kept), permute(column, kept)))
		}
	}
	for k, v := range solve(b).RawVector().Data {
		x[kept[k]] = v
	}
	return skipped, x
}

// someSkipped returns a rule that leaves out a few columns beforehand, but not the first.
func someSkipped(src testmat.Source, n int, threshold float64) Skipping {
	rule := Skipping{Threshold: threshold, Skipped: make([]bool, n)}
	for range n / 10 {
		rule.Skipped[1+src.IntN(n-1)] = true
	}
	return rule
}

func TestDenseSkippingFactorsTheOtherColumns(t *testing.T) {
	for _, n := range []int{1, 5, 13, 97, 210} {
		src := testmat.New(uint64(n))
		columns := src.Matrix(2*n, n, 1)
		for range n / 4 {
			columns.SetCol(src.IntN(n), mat.Col(nil, src.IntN(n), columns))
		}
		a, b, rule := testmat.Gram(columns, src.Positive(2*n, 1), nil), src.Normal(n), someSkipped(src, n, 1e-6)
		wantSkipped, want := skipByGonum(t, a, b, rule)
		l := a.RawMatrix().Data
		for i := range n {
			copy(l[i*n+i+1:(i+1)*n], testmat.NaNs(n))
		}
		if err := DenseSkipping(t.Context(), l, rule, team.New(2)); err != nil {
			t.Fatal(err)
		}
		SolveDense(b, l)
		if !slices.Equal(rule.Skipped, wantSkipped) || !testmat.Near(b, want, 1e-11) {
			t.Errorf("n = %d: wrong columns or solution", n)
		}
	}
}

func TestSparseSkippingFactorsTheOtherColumns(t *testing.T) {
	const diagonal = 3 // leaves all but the sparsest matrices indefinite
	for seed := range uint64(16) {
		src := testmat.New(seed)
		n, density := 2+src.IntN(200), math.Pow(10, -2*src.Float64())
		g, a := pattern(src, n, func(int, int) float64 { return density })
		plan, _ := ordering.MinimumDegree(t.Context(), g, unlimited)
		f, order := Analyze(g, plan.Order)
		fill(f.Matrix, a, order)
		ordered := mat.NewDense(n, n, nil)
		for i, source := range order {
			ordered.SetRow(i, permute(mat.Row(nil, int(source), a), order))
			ordered.Set(i, i, diagonal)
		}
		for range 2 { // a factor is reused with another rule
			b, rule := src.Normal(n), someSkipped(src, n, 0.5)
			wantSkipped, want := skipByGonum(t, ordered, b, rule)
			if err := f.FactorSkipping(t.Context(), diagonal, rule, team.New(2)); err != nil {
				t.Fatal(err)
			}
			f.Solve(b)
			if !slices.Equal(rule.Skipped, wantSkipped) || !testmat.Near(b, want, 1e-9) {
				t.Errorf("seed %d: wrong columns or solution", seed)
			}
		}
		// No column of a Cholesky factor is longer than the longest row.
		if most := slices.Max(columnCounts(g, order, eliminationTree(g, order))); f.LongestRow() < int(most) {
			t.Errorf("seed %d: the longest row has %d entries, and a column %d", seed, f.LongestRow(), most)
		}
	}
}
