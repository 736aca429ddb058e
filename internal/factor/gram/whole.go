package gram

import (
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// Whole is all of Aᵀ diag(w) A, by rows. With fields of many categories it has too many columns to be stored
// densely, but far fewer entries than A. Every process has the same.
type Whole struct {
	Rows     kernel.CSR
	Diagonal []float64

	a      *matrix.Matrix
	bounds []int // bounds divides the rows among the threads.
}

// NewWhole returns the Gram matrix of a readable matrix for the weights w, or nil if it would have more entries than the
// matrix or there is no room for it. Only one with few columns can be formed across processes.
func NewWhole(a *matrix.Matrix, w []float64) *Whole {
	g := &Whole{a: a, Diagonal: vec.New(a.Cols())}
	d := float64(a.Cols())
	a.Diagonal(g.Diagonal, w)
	switch {
	case d*d <= a.Work() && a.HasRoom(d*d):
		g.formDensely(w)
	case !a.Rows().Shared() && a.MayCopyByColumn() && a.HasRoom(a.Work()):
		g.formSparsely(w)
	}
	if g.Rows.Offsets == nil {
		return nil
	}
	g.bounds = matrix.Cut(g.Rows, a.Team().Parts(g.Rows.NNZ()))
	return g
}

// Mul sets y = Gx.
func (g *Whole) Mul(y, x []float64) {
	if len(x) != len(g.Diagonal) {
		panic("gram: vector lengths do not match the Gram matrix")
	}
	g.a.CountWork(float64(g.Rows.NNZ()))
	g.a.Team().Run(len(g.bounds)-1, func(p int) {
		lo, hi := g.bounds[p], g.bounds[p+1]
		kernel.Mul(g.Rows.Slice(lo, hi), y[lo:hi], x, 0)
	})
}

func (g *Whole) add(j int, v float64) {
	g.Rows.Indices = append(g.Rows.Indices, int32(j))
	g.Rows.Values = append(g.Rows.Values, v)
}

func (g *Whole) endRow() { g.Rows.Offsets = append(g.Rows.Offsets, int64(len(g.Rows.Indices))) }

// formDensely forms the matrix densely, and keeps what is not 0.
func (g *Whole) formDensely(w []float64) {
	d := g.a.Cols()
	dense := vec.New(d * d)
	Form(dense, g.a, w)
	g.endRow()
	for i := range d {
		dense[i*d+i] = g.Diagonal[i]
		for j := range d {
			if v := dense[max(i, j)*d+min(i, j)]; v != 0 {
				g.add(j, v)
			}
		}
		g.endRow()
	}
}

// formSparsely is Gustavson's method. It gives up, and leaves no rows, at as many entries as A has.
func (g *Whole) formSparsely(w []float64) {
	t := g.a.ByColumn()
	a, _ := g.a.Stored()
	stored := t.Rows()
	sum, columnSums := vec.New(stored), vec.New(g.a.Cols())
	seen, pattern := make([]int32, stored), []int32(nil) // A column is in row j's pattern if seen is above j.
	g.a.CountWork(2 * FormCost(g.a))
	g.endRow()
	for j := range int32(stored) {
		pattern = pattern[:0]
		rows, values := t.Row(int(j))
		for k, i := range rows {
			indices, others := a.Row(int(i))
			weight := w[i] * kernel.ValueAt(values, k)
			for p, c := range indices {
				sum[c] += weight * kernel.ValueAt(others, p)
				if seen[c] <= j {
					seen[c] = j + 1
					pattern = append(pattern, c)
				}
			}
			columnSums[j] += weight
		}
		for _, c := range pattern {
			g.add(int(c), sum[c])
			sum[c] = 0
		}
		if g.a.Intercept() {
			g.add(stored, columnSums[j])
		}
		g.endRow()
		if len(g.Rows.Indices) > a.NNZ() {
			g.Rows = kernel.CSR{}
			return
		}
	}
	if g.a.Intercept() {
		columnSums[stored] = vec.Sum(w)
		for j, v := range columnSums {
			g.add(j, v)
		}
		g.endRow()
	}
}
