package kernel

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/memory/pages"
	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// A chunk of rows stays in the cache between two sweeps. It has about chunkEntries dense entries, in at
// most chunkRows.
const chunkEntries, chunkRows = 1 << 13, 512

// Split is a matrix whose densest columns are stored densely, and the rest by rows. The dense part needs
// no indices and has vector kernels. In a table it takes the numeric columns, and the one-hot rest then needs
// no values.
//
// Its methods are the sweeps of a [CSR], on the rows from lo on. lo is a multiple of [PanelRows].
type Split struct {
	columns []int32 // columns lists the columns of the dense part.
	dense   panels
	rest    CSR // rest holds the other columns. It has no offsets if it has no entries.
}

// NewSplit copies a, which has cols columns and values of its own, with the listed ones dense. Each thread
// takes the rows between two of the bounds, which are multiples of [PanelRows] but for the last. With rounded, the
// dense part is in single precision whatever its values.
func NewSplit(a CSR, cols int, columns []int32, bounds []int, rounded bool, threads *team.Team) *Split {
	place := slices.Repeat([]int32{-1}, cols)
	for c, j := range columns {
		place[j] = int32(c)
	}
	parts := len(bounds) - 1
	surveys, first := make([]survey, parts), make([]int64, parts+1)
	if !rounded || len(columns) < cols {
		threads.Run(parts, func(p int) { surveys[p] = surveyOf(a.Slice(bounds[p], bounds[p+1]), place) })
	}
	var all survey
	for p, s := range surveys {
		all = survey{all.rest + s.rest, all.restValues || s.restValues, (all.doubles || s.doubles) && !rounded}
		first[p+1] = int64(all.rest)
	}
	s := &Split{columns: columns, dense: panels{cols: len(columns)}}
	if size := wholePanels(a.Rows()) * len(columns); all.doubles {
		s.dense.doubles = vec.New(size)
	} else {
		s.dense.singles = pages.Make[float32](size)
	}
	if all.rest > 0 {
		s.rest = CSR{Offsets: pages.Make[int64](a.Rows() + 1), Indices: pages.Make[int32](all.rest)}
	}
	if all.restValues {
		s.rest.Values = vec.New(all.rest)
	}
	threads.Run(parts, func(p int) {
		if all.doubles {
			distribute(s, s.dense.doubles, a, place, bounds[p], bounds[p+1], first[p])
		} else {
			distribute(s, s.dense.singles, a, place, bounds[p], bounds[p+1], first[p])
		}
	})
	return s
}

// Singles reports whether the dense part is in single precision.
func (s *Split) Singles() bool { return s.dense.singles != nil }

// survey says what the two parts of a [Split] have to hold.
type survey struct {
	rest                int // rest counts the entries outside the dense part.
	restValues, doubles bool
}

func surveyOf(a CSR, place []int32) (s survey) {
	for k, end := a.Offsets[0], a.Offsets[a.Rows()]; k < end; k++ {
		if v := *at(a.Values, k); *at(place, *at(a.Indices, k)) < 0 {
			s.rest++
			s.restValues = s.restValues || v != 1
		} else if !s.doubles {
			s.doubles = float64(float32(v)) != v
		}
	}
	return s
}

// distribute copies rows lo to hi of a. next is the position of their first entry in the rest.
func distribute[T float32 | float64](s *Split, dense []T, a CSR, place []int32, lo, hi int, next int64) {
	for i := lo; i < hi; i++ {
		indices, values := a.Row(i)
		row := dense[(i-i%PanelRows)*len(s.columns)+i%PanelRows:]
		for k, j := range indices {
			if c := *at(place, j); c >= 0 {
				*at(row, int(c)*PanelRows) = T(values[k])
				continue
			}
			s.rest.Indices[next] = j
			if s.rest.Values != nil {
				s.rest.Values[next] = values[k]
			}
			next++
		}
		if s.rest.Offsets != nil {
			s.rest.Offsets[i+1] = next
		}
	}
}

func wholePanels(rows int) int { return (rows + PanelRows - 1) / PanelRows * PanelRows }

// eachChunk visits the n rows from lo on. It passes a chunk's first row, its span among the n, and room for
// a row vector of whole panels, in which the padding is 0.
func (s *Split) eachChunk(lo, n int, visit func(first, from, to int, t []float64)) {
	size := min(wholePanels(chunkEntries/len(s.columns)+1), chunkRows)
	t := make([]float64, size)
	for from := 0; from < n; from += size {
		to := min(from+size, n)
		clear(t[to-from:])
		visit(lo+from, from, to, t[:wholePanels(to-from)])
	}
}

func (s *Split) gather(x []float64) []float64 {
	part := make([]float64, len(s.columns))
	for c, j := range s.columns {
		part[c] = x[j]
	}
	return part
}

// scatter adds the lanes of dense column j to y[stride·j].
func (s *Split) scatter(y, sums []float64, stride int) {
	for c, j := range s.columns {
		y[stride*int(j)] += vec.Sum(sums[lanes*c:][:lanes])
	}
}

// mul sets the first n entries of t, which fills whole panels, to those of Ax + c from row first on.
func (s *Split) mul(first, n int, t, x, dense []float64, c float64) {
	if s.rest.Offsets != nil {
		Mul(s.rest.Slice(first, first+n), t[:n], x, c)
	} else {
		vec.Fill(t[:n], c)
	}
	s.dense.from(first).add(t, dense)
}

// addTrans is the transpose of mul. It adds the dense part to its lanes in sums.
func (s *Split) addTrans(first, n int, t, y, sums []float64) {
	s.dense.from(first).addTrans(sums, t, false)
	if s.rest.Offsets != nil {
		AddTrans(s.rest.Slice(first, first+n), y, t[:n])
	}
}

// Mul is [Mul].
func (s *Split) Mul(lo int, z, x []float64, c float64) {
	dense := s.gather(x)
	s.eachChunk(lo, len(z), func(first, from, to int, t []float64) {
		if len(t) == to-from {
			s.mul(first, len(t), z[from:to], x, dense, c)
			return
		}
		s.mul(first, to-from, t, x, dense, c)
		copy(z[from:], t)
	})
}

// AddTrans is [AddTrans].
func (s *Split) AddTrans(lo int, y, u []float64) {
	sums := make([]float64, lanes*len(s.columns))
	s.eachChunk(lo, len(u), func(first, from, to int, t []float64) {
		copy(t, u[from:to])
		s.addTrans(first, to-from, t, y, sums)
	})
	s.scatter(y, sums, 1)
}

// AddGram is [AddGram].
func (s *Split) AddGram(lo int, y, w, x []float64, c float64) (sum float64) {
	dense := s.gather(x)
	sums := make([]float64, lanes*len(s.columns))
	s.eachChunk(lo, len(w), func(first, from, to int, t []float64) {
		s.mul(first, to-from, t, x, dense, c)
		vec.Mul(t[:to-from], t, w[from:])
		clear(t[to-from:])
		sum += vec.Sum(t)
		s.addTrans(first, to-from, t, y, sums)
	})
	s.scatter(y, sums, 1)
	return sum
}

// AddTransSquares is [AddTransSquares].
func (s *Split) AddTransSquares(lo int, pairs, u, w []float64) {
	sums, squares := make([]float64, lanes*len(s.columns)), make([]float64, lanes*len(s.columns))
	s.eachChunk(lo, len(u), func(first, from, to int, t []float64) {
		copy(t, u[from:to])
		s.dense.from(first).addTrans(sums, t, false)
		copy(t, w[from:to])
		s.dense.from(first).addTrans(squares, t, true)
		if s.rest.Offsets != nil {
			AddTransSquares(s.rest.Slice(first, first+to-from), pairs, u[from:to], w[from:to])
		}
	})
	s.scatter(pairs, sums, 2)
	s.scatter(pairs[1:], squares, 2)
}
