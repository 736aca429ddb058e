package matrix

import (
	"sort"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

const (
	// entriesPerSum bounds the threads' partial sums: each thread beyond the second
	// must sweep this many entries for each column that it has to clear and add.
	entriesPerSum = 2
	// blockEntries keeps a run of rows that has been read into a buffer within the second-level cache.
	blockEntries = 1 << 13
	// cacheLine, in numbers, pads short partial sums so that no two share a line.
	cacheLine = 16
)

// rowSweeps is the storage that shares the rows among the threads. They are held as CSR, or read on each sweep.
type rowSweeps struct {
	shape
	csr       kernel.CSR // It has no offsets if the rows are not held.
	newReader func() Reader
	repacking repacking
	// denseColumnsCopy, if not nil, is a copy by columns that has every entry, and so is the fastest way to Aᵀu.
	denseColumnsCopy *kernel.CSR

	gather  []int       // gather divides the rows among the threads for Ax.
	scatter []int       // scatter divides them for the products that need partial sums.
	partial [][]float64 // partial holds each thread's partial sums.
}

// sweepsOverStored returns the storage of rows that are held as CSR.
func sweepsOverStored(a kernel.CSR, s shape, account *account) *rowSweeps {
	work := a.NNZ() + rowOverhead*a.Rows()
	r := &rowSweeps{shape: s, csr: a, newReader: func() Reader { return a.Row }, repacking: repacking{account: account}}
	r.gather = Cut(a, s.rows.Team.Parts(work))
	r.scatter = Cut(a, scatterParts(s.rows.Team, work, s.stored))
	r.partial = make([][]float64, len(r.scatter)-1)
	return r
}

// sweepsOverReader returns the storage of rows that are read on each sweep, and hold about so many entries.
func sweepsOverReader(newReader func() Reader, s shape, entries int) *rowSweeps {
	evenly := func(parts int) []int {
		bounds := make([]int, parts+1)
		for p := range parts {
			bounds[p], bounds[p+1] = team.Span(s.rows.Len, parts, p)
		}
		return bounds
	}
	r := &rowSweeps{shape: s, newReader: newReader}
	r.gather = evenly(s.rows.Team.Parts(entries))
	r.scatter = evenly(scatterParts(s.rows.Team, entries, s.stored))
	r.partial = make([][]float64, len(r.scatter)-1)
	return r
}

// scatterParts returns how many threads may each keep sums for all the columns
// while those sums stay in proportion to the matrix.
func scatterParts(t *team.Team, work, cols int) int {
	return min(t.Parts(work), 2+work/(entriesPerSum*max(cols, 1)))
}

// Cut returns the row bounds that divide the work of a sweep evenly among parts. Unless
// the rows are few, each part begins a panel.
func Cut(a kernel.CSR, parts int) []int {
	before := func(i int) int { return int(a.Offsets[i]-a.Offsets[0]) + rowOverhead*i }
	bounds := make([]int, parts+1)
	for p := range bounds {
		share := before(a.Rows()) * p / parts
		bounds[p] = sort.Search(a.Rows(), func(i int) bool { return before(i) >= share })
		if p < parts && a.Rows() >= leastSplitRows*parts {
			bounds[p] -= bounds[p] % kernel.PanelRows
		}
	}
	return bounds
}

func (r *rowSweeps) eachBlock(lo, hi int, visit func(first int, block kernel.CSR)) {
	if r.csr.Offsets != nil {
		visit(lo, r.csr.Slice(lo, hi))
		return
	}
	read, block := r.newReader(), newCSR(0, 0, false)
	for first := lo; lo < hi; first = lo {
		block.Offsets = block.Offsets[:1]
		block.Indices = block.Indices[:0]
		block.Values = block.Values[:0]
		for ; lo < hi && len(block.Indices)+block.Rows() < blockEntries; lo++ {
			indices, values := read(lo)
			appendRow(&block, indices, values)
		}
		visit(first, block)
	}
}

// eachPart calls do with the rows of each thread, for a sweep that writes only to those rows.
func (r *rowSweeps) eachPart(do func(lo, hi int)) {
	r.rows.Team.Run(len(r.gather)-1, func(p int) { do(r.gather[p], r.gather[p+1]) })
}

func (r *rowSweeps) mul(z, x []float64) {
	a := r.layout()
	r.eachPart(func(lo, hi int) { a.Mul(lo, z[lo:hi], x, r.interceptOf(x)) })
}

func (r *rowSweeps) mulTrans(y, u []float64) {
	if r.denseColumnsCopy != nil {
		r.mulTransByColumn(y, u)
		return
	}
	a := r.layout()
	r.sumRanges(y, func(sum []float64, lo, hi int) {
		if r.stored > 0 {
			a.AddTrans(lo, sum, u[lo:hi])
		}
		if r.intercept {
			sum[r.stored] = vec.Sum(u[lo:hi])
		}
	})
}

func (r *rowSweeps) mulGram(y, w, x []float64) {
	a := r.layout()
	r.sumRanges(y, func(sum []float64, lo, hi int) {
		total := a.AddGram(lo, sum, w[lo:hi], x, r.interceptOf(x))
		if r.intercept {
			sum[r.stored] = total
		}
	})
}

func (r *rowSweeps) mulTransDiagonal(y, diagonal, u, w []float64) {
	a, pairs := r.layout(), r.sums(0, 2*len(y))
	r.sumRanges(pairs, func(sum []float64, lo, hi int) {
		a.AddTransSquares(lo, sum, u[lo:hi], w[lo:hi])
		if r.intercept {
			sum[2*r.stored], sum[2*r.stored+1] = vec.Sum(u[lo:hi]), vec.Sum(w[lo:hi])
		}
	})
	r.rows.Team.Each(len(y), func(lo, hi int) {
		for j := lo; j < hi; j++ {
			y[j], diagonal[j] = pairs[2*j], pairs[2*j+1]
		}
	})
}

func (r *rowSweeps) diagonal(dst, w []float64) { r.mulTransDiagonal(dst, dst, w, w) }

// accumulate is [Matrix.Accumulate] for this process.
func (r *rowSweeps) accumulate(dst []float64, add func(sum []float64, first int, block kernel.CSR)) {
	r.sumRanges(dst, func(sum []float64, lo, hi int) {
		r.eachBlock(lo, hi, func(first int, block kernel.CSR) { add(sum, first, block) })
	})
}

// sumRanges is accumulate for a thread's whole range of rows.
func (r *rowSweeps) sumRanges(dst []float64, add func(sum []float64, lo, hi int)) {
	r.sumParts(dst, func(p int, sum []float64) {
		clear(sum)
		add(sum, r.scatter[p], r.scatter[p+1])
	})
}

// sumParts has each thread overwrite a vector of its own, and sets dst to their sum.
func (r *rowSweeps) sumParts(dst []float64, set func(p int, sum []float64)) {
	r.rows.Team.Run(len(r.partial), func(p int) {
		sum := dst
		if p > 0 {
			sum = r.sums(p, len(dst))
		}
		set(p, sum)
	})
	if len(r.partial) == 1 {
		return
	}
	r.rows.Team.Each(len(dst), func(lo, hi int) {
		for _, sum := range r.partial[1:] {
			vec.AddScaled(dst[lo:hi], dst[lo:hi], 1, sum[lo:hi])
		}
	})
}

// sums returns room for the partial sums of thread p.
func (r *rowSweeps) sums(p, n int) []float64 {
	if len(r.partial[p]) < n {
		r.partial[p] = vec.New(n + cacheLine)[:n]
	}
	return r.partial[p][:n]
}

// A layout has the sweeps of package kernel, on the rows from lo on.
type layout interface {
	Mul(lo int, z, x []float64, c float64)
	AddTrans(lo int, y, u []float64)
	AddGram(lo int, y, w, x []float64, c float64) float64
	AddTransSquares(lo int, pairs, u, w []float64)
}

// byRows is the layout that every storage of this kind has.
type byRows struct{ *rowSweeps }

func (r byRows) Mul(lo int, z, x []float64, c float64) {
	r.eachBlock(lo, lo+len(z), func(first int, a kernel.CSR) { kernel.Mul(a, z[first-lo:][:a.Rows()], x, c) })
}

func (r byRows) AddTrans(lo int, y, u []float64) {
	r.eachBlock(lo, lo+len(u), func(first int, a kernel.CSR) { kernel.AddTrans(a, y, u[first-lo:][:a.Rows()]) })
}

func (r byRows) AddGram(lo int, y, w, x []float64, c float64) (total float64) {
	r.eachBlock(lo, lo+len(w), func(first int, a kernel.CSR) { total += kernel.AddGram(a, y, w[first-lo:][:a.Rows()], x, c) })
	return total
}

func (r byRows) AddTransSquares(lo int, pairs, u, w []float64) {
	r.eachBlock(lo, lo+len(u), func(first int, a kernel.CSR) {
		kernel.AddTransSquares(a, pairs, u[first-lo:][:a.Rows()], w[first-lo:][:a.Rows()])
	})
}
