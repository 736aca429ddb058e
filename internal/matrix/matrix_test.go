package matrix

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
)

// roomy allows every copy.
var roomy = Policy{Room: math.Inf(1), Repack: true, Screen: true}

func storedOf(m *Matrix) kernel.CSR {
	csr, _ := m.Stored()
	return csr
}

// withIntercept returns the operator of a, and [a 1] as a dense matrix.
func withIntercept(a *mat.Dense, threads int) (*Matrix, *mat.Dense) {
	n, d := a.Dims()
	csr := kernel.CSR{Offsets: []int64{0}}
	for i := range n {
		for j, v := range a.RawRowView(i) {
			if v != 0 {
				csr.Indices = append(csr.Indices, int32(j))
				csr.Values = append(csr.Values, v)
			}
		}
		csr.Offsets = append(csr.Offsets, int64(len(csr.Indices)))
	}
	var full mat.Dense
	full.Augment(a, mat.NewDense(n, 1, slices.Repeat([]float64{1}, n)))
	return New(csr, d, true, rows.New(n, threads, comm.Alone{}), roomy), &full
}

func TestThinnedProductDropsOnlyLightRows(t *testing.T) {
	src := testmat.New(2)
	m, full := withIntercept(src.Matrix(9000, 20, 0.3), 3)
	var dropper RowDropper
	for _, threshold := range []float64{3, 1, 100} {
		w, x, got := src.Positive(9000, 2), src.Normal(21), testmat.NaNs(21)
		sub, weights := dropper.Drop(m, w, threshold, 0.7)
		sub.MulGram(got, weights, x)
		for i, v := range w {
			if v < threshold {
				w[i] = 0
			}
		}
		if !testmat.Near(got, testmat.Mul(testmat.Gram(full, w, nil), x), 1e-12) {
			t.Errorf("threshold %v: wrong product", threshold)
		}
	}
	if sub, _ := dropper.Drop(m, src.Positive(9000, 2), 0.11, 0.7); sub != m {
		t.Error("nearly all the rows were copied")
	}
}

// Each thread beyond the first clears a vector of sums and adds it up, so this count is
// both the extra memory and half the extra work.
func TestPartialSumsStayInProportion(t *testing.T) {
	for _, c := range []struct{ entries, cols, leastParts int }{
		{1e7, 5e6, 2}, {1e8, 5e6, 10}, {1e9, 5e6, 64}, {1e8, 1e5, 64}, {5e7, 5e7, 2},
	} {
		parts := scatterParts(team.New(64), c.entries, c.cols)
		if sums := (parts - 1) * c.cols; sums > c.cols+c.entries/2 || parts < c.leastParts {
			t.Errorf("%+v: %d threads keep %d sums", c, parts, sums)
		}
	}
	// The same bound on a real operator: 64 threads, 2 million columns, 3 million entries.
	const n, d = 3000, 2_000_000
	csr := kernel.CSR{Offsets: make([]int64, n+1), Indices: make([]int32, 1000*n)}
	for k := range csr.Indices {
		csr.Indices[k] = int32(k % d)
		csr.Offsets[k/1000+1] = int64(k + 1)
	}
	m, sums := New(csr, d, false, rows.New(n, 64, comm.Alone{}), roomy), 0
	m.MulTrans(make([]float64, d), make([]float64, n))
	for _, partial := range m.sweeps.partial {
		sums += len(partial)
	}
	if sums == 0 || sums > d+len(csr.Indices)/2 {
		t.Errorf("%d partial sums for %d entries", sums, len(csr.Indices))
	}
}

func TestWideProductsMatchADenseProduct(t *testing.T) {
	const k = 5
	src := testmat.New(3)
	for _, size := range [][2]int{{900, 60}, {60, 900}} {
		narrow, full := withIntercept(src.Matrix(size[0], size[1], 0.5), 3)
		m, n, d := narrow.Widened(k), size[0], size[1]+1
		x, u, z, y, diagonal := src.Normal(d*k), src.Normal(n*k), testmat.NaNs(n*k), testmat.NaNs(d*k), testmat.NaNs(d*k)
		m.Mul(z, x)
		m.MulTransDiagonal(y, diagonal, u, u)
		var wantZ, wantY, squares, wantDiagonal mat.Dense
		wantZ.Mul(full, mat.NewDense(d, k, x))
		wantY.Mul(full.T(), mat.NewDense(n, k, u))
		squares.MulElem(full, full)
		wantDiagonal.Mul(squares.T(), mat.NewDense(n, k, u))
		if !testmat.Near(z, wantZ.RawMatrix().Data, 1e-13) || !testmat.Near(y, wantY.RawMatrix().Data, 1e-13) || !testmat.Near(diagonal, wantDiagonal.RawMatrix().Data, 1e-13) {
			t.Errorf("size %v: a product is wrong", size)
		}
	}
}
