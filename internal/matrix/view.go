package matrix

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// The matrices made here are for one output, and their work counts in this one's tally.

// Scaled returns the matrix whose rows are these times the factors. The intercept becomes
// an ordinary column, still the last.
func (m *Matrix) Scaled(factors []float64) *Matrix {
	v := &view{base: m, factors: factors, columns: firstColumns(m.Cols())}
	scaled := v.matrix(m.rows, false, m.wholeEntries())
	scaled.entries = m.entries
	scaled.rounded = slices.Repeat([]bool{true}, m.Cols())
	return scaled
}

// WithUnitRows returns the matrix with one more row for each of the listed columns, which is 1
// in that column alone. The first process holds those. The intercept becomes an ordinary column.
func (m *Matrix) WithUnitRows(columns []int32) *Matrix {
	v := &view{base: m, columns: firstColumns(m.Cols())}
	if m.rows.Reducer.Rank() == 0 {
		v.units = columns
	}
	extended := v.matrix(m.rows.Resized(m.rows.Len+len(v.units)), false, m.wholeEntries()+float64(len(columns)))
	extended.rounded = m.rounded
	return extended
}

// Select returns a matrix of the listed rows, each times its factor. It leaves out the columns that those rows are known
// not to use on any process, and returns the others. The intercept becomes an ordinary column. With ones, it gets an
// implicit column of its own.
func (m *Matrix) Select(picked []int32, factors []float64, ones bool) (sub *Matrix, columns []int32) {
	v := &view{base: m, picks: true, rows: picked, factors: factors, columns: firstColumns(m.Cols())}
	entries := m.wholeEntries()
	if m.Readable() {
		v.columns, entries = m.columnsOf(picked)
	}
	return v.matrix(m.rows.Resized(len(picked)), ones, entries), v.columns
}

// columnsOf returns the columns that the listed rows use on any process, and the number of their entries.
func (m *Matrix) columnsOf(picked []int32) (columns []int32, entries float64) {
	used, read := vec.New(m.Cols()), m.Reader()
	for _, i := range picked {
		indices, _ := read(int(i))
		for _, j := range indices {
			used[j] = 1
		}
		entries += float64(len(indices) + m.Implicit())
	}
	vec.Fill(used[m.stored:], 1)
	m.rows.Reducer.Max(used)
	for j, u := range used {
		if u > 0 {
			columns = append(columns, int32(j))
		}
	}
	return columns, m.rows.SumOf(entries)
}

// wholeEntries returns the number of entries over all processes, the intercept's included.
func (m *Matrix) wholeEntries() float64 {
	return max(0, m.work-float64((rowOverhead-m.Implicit())*m.rows.Total))
}

// A view is some rows of a matrix, each times a factor, in some of its columns, with rows of the identity below them. As
// a storage it applies those maps to the vectors, and leaves the product to that matrix.
type view struct {
	base    *Matrix
	picks   bool      // picks is false if the view has all the rows of the base.
	rows    []int32   // rows lists the rows that are picked. A row may come twice.
	factors []float64 // factors has an entry for each row. Nil means all 1.
	columns []int32   // columns lists columns of the base, which may include the intercept's.
	units   []int32   // units holds, for each row of the identity, the view's column in which it is 1.

	shape
	wholeX, wholeY, wholeZ, wholeW []float64 // These are vectors of the base.
	z                              []float64
}

// matrix returns the view as a matrix of the given rows, which hold at most so many entries over all processes.
func (v *view) matrix(set *rows.Set, intercept bool, entries float64) *Matrix {
	v.shape = shape{set, len(v.columns), intercept, 1}
	m := &Matrix{shape: v.shape, account: v.base.account, known: new(derivedForms)}
	if v.base.Readable() {
		m = v.base.derive(v.shape, entries, false, v.readers())
	}
	if _, copied := m.Stored(); !copied {
		m.storage, m.work = v, v.base.work
		v.wholeX, v.wholeY = vec.New(v.base.Cols()), vec.New(v.base.Cols())
		v.wholeZ, v.wholeW = vec.New(v.base.rows.Len), vec.New(v.base.rows.Len)
		v.z = vec.New(set.Len)
	}
	return m
}

// fromBase returns the number of rows that are the base's.
func (v *view) fromBase() int { return v.shape.rows.Len - len(v.units) }

// source returns the base's row of which row i is a multiple.
func (v *view) source(i int) int {
	if v.picks {
		return int(v.rows[i])
	}
	return i
}

// readers returns the function that makes readers of the view.
func (v *view) readers() func() Reader {
	place := placesOf(v.columns, v.base.Cols())
	return func() Reader {
		read := v.base.Reader()
		var row rowBuffer
		return func(i int) ([]int32, []float64) {
			row.reset()
			if i >= v.fromBase() {
				row.add(v.units[i-v.fromBase()], 1)
				return row.indices, row.values
			}
			factor := kernel.ValueAt(v.factors, i)
			indices, values := read(v.source(i))
			for k, j := range indices {
				if place[j] >= 0 {
					row.add(place[j], factor*kernel.ValueAt(values, k))
				}
			}
			if last := len(place) - 1; v.base.intercept && place[last] >= 0 {
				row.add(place[last], factor)
			}
			return row.indices, row.values
		}
	}
}

// placesOf returns the position in the list of each of n columns, or −1.
func placesOf(columns []int32, n int) []int32 {
	place := slices.Repeat([]int32{-1}, n)
	for c, j := range columns {
		place[j] = int32(c)
	}
	return place
}

func (v *view) mul(z, x []float64) {
	clear(v.wholeX)
	for c, j := range v.columns {
		v.wholeX[j] = x[c]
	}
	v.base.storage.mul(v.wholeZ, v.wholeX)
	for i := range v.fromBase() {
		z[i] = kernel.ValueAt(v.factors, i)*v.wholeZ[v.source(i)] + v.interceptOf(x)
	}
	for k, j := range v.units {
		z[v.fromBase()+k] = x[j] + v.interceptOf(x)
	}
}

func (v *view) mulTrans(y, u []float64) {
	v.spread(v.wholeZ, u, false)
	v.base.storage.mulTrans(v.wholeY, v.wholeZ)
	v.collect(y, v.wholeY, u)
}

func (v *view) diagonal(dst, w []float64) {
	v.spread(v.wholeW, w, true)
	v.base.storage.diagonal(v.wholeX, v.wholeW)
	v.collect(dst, v.wholeX, w)
}

func (v *view) mulTransDiagonal(y, diagonal, u, w []float64) {
	v.spread(v.wholeZ, u, false)
	v.spread(v.wholeW, w, true)
	v.base.storage.mulTransDiagonal(v.wholeY, v.wholeX, v.wholeZ, v.wholeW)
	v.collect(y, v.wholeY, u)
	v.collect(diagonal, v.wholeX, w)
}

func (v *view) mulGram(y, w, x []float64) {
	v.base.countPass()
	gramByProducts(v, y, w, x, v.z)
}

// spread overwrites a vector over the base's rows with the entries of u times their factors, or the squares of those.
func (v *view) spread(whole, u []float64, squared bool) {
	clear(whole)
	for i := range v.fromBase() {
		factor := kernel.ValueAt(v.factors, i)
		if squared {
			factor *= factor
		}
		whole[v.source(i)] += factor * u[i]
	}
}

// collect completes y = Aᵀu from the base's product.
func (v *view) collect(y, whole, u []float64) {
	for c, j := range v.columns {
		y[c] = whole[j]
	}
	for k, j := range v.units {
		y[j] += u[v.fromBase()+k]
	}
	if v.intercept {
		y[v.stored] = vec.Sum(u)
	}
}
