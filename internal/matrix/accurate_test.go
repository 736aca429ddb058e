package matrix

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm/commtest"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// cancel sets the last few entries of v so that vᵀx all but vanishes. Each gains some 16 digits,
// and needs that entry of x to be a power of two.
func cancel(v, x []float64, few int) {
	clear(v[len(v)-few:])
	for k := len(v) - few; k < len(v); k++ {
		left, _ := testmat.ExactDot(v, x).Float64()
		v[k] = -left / x[k]
	}
}

// interleave returns the vector with x as the last of the outputs, and noise as the others.
func interleave(src testmat.Source, x []float64, outputs int) []float64 {
	wide := src.Normal(len(x) * outputs)
	for j, v := range x {
		wide[(j+1)*outputs-1] = v
	}
	return wide
}

func TestMulFaithfulSurvivesAnyCancellation(t *testing.T) {
	const n, d, constant = 300, 12, 0.1
	for _, outputs := range []int{1, 3} {
		src := testmat.New(uint64(outputs))
		// The constant and the intercept come first, with a 1 in each row.
		terms, x := src.Matrix(n, 2+d, 0.8), src.Positive(2+d, 8)
		x[0] = constant
		vec.Fill(x[len(x)-5:], 0.5)
		for i := range n {
			row := terms.RawRowView(i)
			row[0], row[1] = 1, 1
			cancel(row, x, i%6)
		}
		m, _ := withIntercept(terms.Slice(0, n, 2, 2+d).(*mat.Dense), 2)
		z, zeros := testmat.NaNs(n*outputs), 0
		m.Widened(outputs).MulFaithful(z, interleave(src, append(slices.Clone(x[2:]), x[1]), outputs), constant)
		for i := range n {
			got, want := z[(i+1)*outputs-1], testmat.ExactDot(terms.RawRowView(i), x)
			if !testmat.Within(got, want, 2*vec.Eps*math.Abs(got)) {
				t.Errorf("%d outputs: row %d is %v, want %v", outputs, i, got, want)
			}
			if got == 0 {
				zeros++
			}
		}
		if zeros == 0 {
			t.Errorf("%d outputs: no row cancels completely", outputs)
		}
	}
}

func TestMulTransEnclosedHoldsTheExactProduct(t *testing.T) {
	const d = 4
	for _, c := range []struct{ n, outputs, threads, processes int }{{6, 1, 1, 1}, {200, 3, 1, 1}, {30000, 1, 3, 1}, {300, 1, 1, 3}} {
		src := testmat.New(uint64(c.n))
		a, u := src.Matrix(c.n, d, 0.8), floats.MulTo(make([]float64, c.n), src.Normal(c.n), src.Positive(c.n, 8))
		vec.Fill(u[c.n-d:], 0.5)
		for j := range d {
			column := mat.Col(nil, j, a)
			cancel(column, u, j)
			a.SetCol(j, column)
		}
		_, full := withIntercept(a, 1)
		wide, n := interleave(src, u, c.outputs), c.n/c.processes
		commtest.Run(c.processes, func(group comm.Comm) {
			first := group.Rank() * n
			own, _ := withIntercept(a.Slice(first, first+n, 0, d).(*mat.Dense), 1)
			m := New(storedOf(own), d, true, rows.New(n, c.threads, group), roomy).Widened(c.outputs)
			y, radius := testmat.NaNs(m.Cols()), testmat.NaNs(m.Cols())
			m.MulTransEnclosed(y, radius, wide[first*c.outputs:][:n*c.outputs])
			for j := range d + 1 {
				column, at := mat.Col(nil, j, full), (j+1)*c.outputs-1
				if want := testmat.ExactDot(column, u); !testmat.Within(y[at], want, radius[at]) {
					t.Errorf("%+v: entry %d is %v ± %v, want %v", c, j, y[at], radius[at], want)
				}
				// Only the sum over the processes is rounded to working precision.
				share := 1e-20 + float64(c.processes-1)*2*vec.Eps
				if size := floats.Norm(column, 2) * floats.Norm(u, 2); radius[at] > 2*vec.Eps*math.Abs(y[at])+share*size {
					t.Errorf("%+v: entry %d is %v with the loose radius %v", c, j, y[at], radius[at])
				}
			}
		})
	}
}

func TestMulTransEnclosedAllowsForRoundedColumns(t *testing.T) {
	const n, d = 50, 3
	src := testmat.New(1)
	m, full := withIntercept(src.Matrix(n, d, 1), 1)
	x, u, z := src.Normal(d+1), src.Normal(n), vec.New(n)
	m.MulFaithful(z, x, 0)
	floats.AddScaled(u, -floats.Dot(u, z)/floats.Dot(z, z), z) // leaves little but the column's rounding
	y, radius := testmat.NaNs(1), testmat.NaNs(1)
	m.Combine([]Column{{Source: -1, Values: z}}, false).MulTransEnclosed(y, radius, u)
	want := testmat.Rat(0)
	for j, v := range x {
		term := testmat.ExactDot(mat.Col(nil, j, full), u)
		want.Add(want, term.Mul(term, testmat.Rat(v)))
	}
	if !testmat.Within(y[0], want, radius[0]) {
		t.Errorf("uᵀAx is %v ± %v, want %v", y[0], radius[0], want)
	}
}
