package sparse_test

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// ragged draws rows of 0 to 2·mean entries, whose columns have a long tail.
func ragged(tb testing.TB, src testmat.Source, rows, cols, mean int, ones bool) *sparse.Matrix {
	offsets := []int64{0}
	var indices []int32
	for range rows {
		row := make([]int32, src.IntN(2*mean+1))
		for k := range row {
			row[k] = int32(math.Pow(float64(cols+1), src.Float64())) - 1
		}
		slices.Sort(row)
		indices = append(indices, slices.Compact(row)...)
		offsets = append(offsets, int64(len(indices)))
	}
	var values []float64
	if !ones {
		values = src.Normal(len(indices))
	}
	a, err := sparse.New(rows, cols, offsets, indices, values)
	if err != nil {
		tb.Fatal(err)
	}
	return a
}

func products(op *sparse.Operator, x, u, w []float64) [3][]float64 {
	out := [3][]float64{testmat.NaNs(len(u)), testmat.NaNs(len(x)), testmat.NaNs(len(x))}
	op.MulVec(out[0], x)
	op.MulTransVec(out[1], u)
	op.MulGram(out[2], w, x)
	return out
}

func TestProductsMatchAPeerOnAnyThreads(t *testing.T) {
	for seed, size := range [][3]int{{1, 1, 1}, {7, 3, 2}, {40, 500, 9}, {3000, 6, 40}, {30000, 700, 12}, {30000, 70000, 12}, {4000, 66000, 450}} {
		for _, ones := range []bool{false, true} {
			src, n, d := testmat.New(uint64(seed)), size[0], size[1]
			a := ragged(t, src, n, d, size[2], ones)
			x, u, w := src.Normal(d), src.Normal(n), src.Positive(n, 2)
			peer, want := a.ToCSR(), [3][]float64{make([]float64, n), make([]float64, d), make([]float64, d)}
			peer.MulVecTo(want[0], false, x)
			peer.MulVecTo(want[1], true, u)
			peer.MulVecTo(want[2], true, floats.MulTo(make([]float64, n), w, want[0]))
			for _, threads := range []int{1, 2, 5} {
				got, again := products(sparse.NewOperator(a, threads), x, u, w), products(sparse.NewOperator(a, threads), x, u, w)
				for k := range got {
					if !testmat.Near(got[k], want[k], 1e-13) || !slices.Equal(got[k], again[k]) {
						t.Errorf("size %v, ones %v, %d threads: product %d is wrong or does not repeat", size, ones, threads, k)
					}
				}
				if l, r := floats.Dot(got[0], u), floats.Dot(x, got[1]); math.Abs(l-r) > 1e-12*floats.Norm(got[0], 2)*floats.Norm(u, 2) {
					t.Errorf("size %v: (Ax)ᵀu = %v but xᵀ(Aᵀu) = %v", size, l, r)
				}
			}
		}
	}
}

func TestProductsAllocateNothingThatGrows(t *testing.T) {
	src := testmat.New(1)
	op := sparse.NewOperator(ragged(t, src, 30000, 20000, 12, false), 2)
	x, y, w := src.Normal(20000), src.Normal(20000), src.Normal(30000)
	op.MulGram(y, w, x)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	op.MulGram(y, w, x)
	op.MulTransVec(y, w)
	op.MulVec(w, x)
	runtime.ReadMemStats(&after)
	if bytes := after.TotalAlloc - before.TotalAlloc; bytes > 16<<10 {
		t.Errorf("three products allocated %d bytes", bytes)
	}
}

func TestWrongLengthPanics(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("a short vector reached the kernel")
		}
	}()
	sparse.NewOperator(ragged(t, testmat.New(1), 4, 3, 2, false), 1).MulVec(make([]float64, 4), make([]float64, 2))
}

// BenchmarkGram times Aᵀ diag(w) A x at 10 million entries.
func BenchmarkGram(b *testing.B) {
	const n, d = 180_000, 100_000
	src := testmat.New(1)
	a := ragged(b, src, n, d, 64, false)
	x, y, w, z := src.Normal(d), src.Normal(d), src.Normal(n), src.Normal(n)
	run := func(name string, product func()) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				product()
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*a.NNZ()), "ns/entry")
		})
	}
	for _, threads := range []int{1, 2} {
		op := sparse.NewOperator(a, threads)
		run(fmt.Sprintf("threads=%d", threads), func() { op.MulGram(y, w, x) })
	}
	peer := a.ToCSR()
	run("james-bowman", func() {
		clear(z)
		clear(y)
		peer.MulVecTo(z, false, x)
		floats.Mul(z, w)
		peer.MulVecTo(y, true, z)
	})
}

func Example() {
	a, err := sparse.FromTriplets(2, 3, []int{0, 1, 1}, []int{0, 1, 2}, []float64{2, 3, 4})
	if err != nil {
		fmt.Println(err)
		return
	}
	z := make([]float64, 2)
	sparse.NewOperator(a, 0).MulVec(z, []float64{1, 1, 1})
	fmt.Println(z)
	// Output: [2 7]
}

// The solver moves a dense matrix to a faster copy after some sweeps. An operator has promised not to.
func TestLaterProductsAreLikeTheFirst(t *testing.T) {
	const n, d = 5000, 100
	src := testmat.New(1)
	m, err := sparse.From(src.Matrix(n, d, 1))
	if err != nil {
		t.Fatal(err)
	}
	op := sparse.NewOperator(m, 2)
	w, x, first, later := src.Positive(n, 1), src.Normal(d), testmat.NaNs(d), testmat.NaNs(d)
	op.MulGram(first, w, x)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for product := range 100 {
		op.MulGram(later, w, x)
		if !slices.Equal(later, first) {
			t.Fatalf("product %d has other bits", product+2)
		}
	}
	runtime.ReadMemStats(&after)
	if bytes := after.TotalAlloc - before.TotalAlloc; bytes > n*d {
		t.Errorf("the products have allocated %d bytes", bytes)
	}
}
