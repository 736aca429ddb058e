package gram

import (
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// A dense chunk of rows costs chunkPair of a scattered product for each pair of columns, and
// chunkEntry for each of its places.
const chunkPair, chunkEntry = 0.1, 1.5

// FormCost returns the cost of [Form], in scattered products aᵢⱼaᵢₖ.
func FormCost(a *matrix.Matrix) float64 {
	d := float64(a.Cols())
	if !a.Readable() {
		return 2 * d * a.Work() / PairCost
	}
	return min(a.Pairs(), float64(a.Rows().Total)*d*(chunkPair*d/2+chunkEntry))
}

// Form sets the entries below the diagonal of the row-major square g to those
// of Aᵀ diag(w) A. It uses the rest of g as scratch.
func Form(g []float64, a *matrix.Matrix, w []float64) {
	d := a.Cols()
	if !a.Readable() {
		unit := vec.New(d)
		for j := range d {
			unit[j] = 1
			a.MulGram(g[j*d:][:d], w, unit)
			unit[j] = 0
		}
		return
	}
	sum := outerProducts{cols: d, intercept: a.Intercept(), dense: FormCost(a) < a.Pairs()}
	ownWork := int(a.Work()) / a.Rows().Reducer.Size()
	if len(g)*a.Parts() <= ownWork {
		a.Accumulate(g, func(part []float64, first int, block kernel.CSR) { sum.add(part, block, w[first:], 0, d) })
	} else {
		// A copy for each thread would outweigh the matrix, so each takes some rows of g.
		a.CountWork(a.Work())
		parts := a.Team().Parts(ownWork)
		a.Team().Run(parts, func(p int) {
			lo, hi := team.Span(kernel.Strips(d), parts, p)
			lo *= kernel.StripCols
			hi = min(hi*kernel.StripCols, d)
			if lo < hi {
				clear(g[lo*d : hi*d])
				a.EachBlock(0, a.Rows().Len, func(first int, block kernel.CSR) { sum.add(g, block, w[first:], lo, hi) })
			}
		})
		a.Rows().Reducer.Sum(g)
	}
	foldUpperTriangle(g, d)
}

// FormedDiagonal overwrites dst with the diagonal of the matrix that [Form] has put in g. Unlike
// [matrix.Matrix.Diagonal] it is never an estimate, with which that matrix need not be positive definite.
func FormedDiagonal(dst, g []float64, a *matrix.Matrix, w []float64) {
	if a.Readable() {
		a.Diagonal(dst, w)
		return
	}
	for j := range dst {
		dst[j] = g[j*len(dst)+j]
	}
}

// foldUpperTriangle adds each entry above the diagonal to its mirror image.
func foldUpperTriangle(g []float64, d int) {
	const tile = 32 // It keeps the transposed reads in cache.
	for i0 := 0; i0 < d; i0 += tile {
		for j0 := 0; j0 <= i0; j0 += tile {
			for i := i0; i < min(i0+tile, d); i++ {
				for j := j0; j < min(j0+tile, i); j++ {
					g[i*d+j] += g[j*d+i]
				}
			}
		}
	}
}

// outerProducts sums wᵢaᵢaᵢᵀ over rows.
type outerProducts struct {
	cols      int
	intercept bool
	dense     bool // The rows are nearly full.
}

// add adds each product wᵢaᵢⱼaᵢₖ of a once, on whichever side of the diagonal the order of the row puts it, to rows lo
// to hi of g. lo begins a strip.
func (s outerProducts) add(g []float64, a kernel.CSR, w []float64, lo, hi int) {
	n, last := a.Rows(), s.cols-1
	if s.dense {
		chunk := kernel.NewChunk(s.cols)
		for i := 0; i < n; {
			i += chunk.Load(a.Slice(i, n), w[i:n], s.intercept)
			chunk.AddOuter(g, kernel.Strips(lo), kernel.Strips(hi))
		}
		return
	}
	for i, weight := range w[:n] {
		if weight == 0 {
			continue
		}
		indices, values := a.Row(i)
		kernel.AddOuter(g, s.cols, lo, hi, weight, indices, values)
		if s.intercept && lo <= last && last < hi {
			for k, j := range indices {
				g[last*s.cols+int(j)] += weight * kernel.ValueAt(values, k)
			}
		}
	}
}
