package gram

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

const (
	// denseDot is the cost of an entry in the product of two full columns.
	denseDot = 0.1
	// scatterStart is the cost of finding a row and starting to add it.
	scatterStart = 4
)

// CrossCost returns the work of [Cross], and whether it goes by rows. It is +Inf if a has no copy by columns to offer.
func CrossCost(a *matrix.Matrix, columns, others []int32) (cost float64, byRows bool) {
	if len(columns) > 0 && !a.MayCopyByColumn() {
		return math.Inf(1), false
	}
	n := float64(a.Rows().Total)
	count := float64(len(columns))
	dots := a.Entries(others)
	if dots > 0.99*n*float64(len(others)) {
		dots *= denseDot
	}
	scatters := a.Entries(columns)*(a.Work()/n+scatterStart) + count*float64(a.Cols()/8+len(others))
	return min(scatters, count*dots), scatters < count*dots
}

// Cross sets entry (c, k) of the row-major dst to that of Aᵀ diag(w) A for the stored column
// columns[c] and the column others[k], which may be the intercept's. Its cost has to be finite.
func Cross(dst []float64, a *matrix.Matrix, columns, others []int32, w []float64) {
	cost, byRows := CrossCost(a, columns, others)
	a.CountWork(cost)
	if byRows {
		crossByRows(dst, a, columns, others, w, a.Team().Parts(int(cost)))
	} else {
		crossByColumns(dst, a, columns, others, w)
	}
	a.Rows().Reducer.Sum(dst)
}

// crossByRows adds up the rows in which each column has an entry.
func crossByRows(dst []float64, a *matrix.Matrix, columns, others []int32, w []float64, parts int) {
	t := a.ByColumn()
	byRow, _ := a.Stored()
	a.Team().Run(parts, func(p int) {
		sum := vec.New(t.Rows() + 1)
		for c := p; c < len(columns); c += parts {
			clear(sum)
			rows, values := t.Row(int(columns[c]))
			for k, i := range rows {
				weight := w[i] * kernel.ValueAt(values, k)
				kernel.AddRow(byRow, int(i), sum, weight)
				sum[t.Rows()] += weight
			}
			for k, j := range others {
				dst[c*len(others)+k] = sum[j]
			}
		}
	})
}

// crossByColumns takes the product of each pair.
func crossByColumns(dst []float64, a *matrix.Matrix, columns, others []int32, w []float64) {
	const cached = 1 << 14 // So many numbers stay in the cache while the other columns pass.
	t, n := a.ByColumn(), a.Rows().Len
	batch := min(max(cached/max(n, 1), 1), len(columns))
	weighted := vec.New(batch * n)
	parts := a.Team().Parts(int(a.Entries(others)))
	dot := func(j int32, v []float64) float64 {
		if int(j) == t.Rows() {
			return vec.Sum(v)
		}
		return kernel.DotColumn(t, int(j), v)
	}
	for first := 0; first < len(columns); first += batch {
		some := columns[first:min(first+batch, len(columns))]
		clear(weighted)
		for c, j := range some {
			kernel.AddWeightedColumn(t, int(j), weighted[c*n:][:n], w, 1)
		}
		a.Team().Run(parts, func(p int) {
			for k := p; k < len(others); k += parts {
				for c := range some {
					dst[(first+c)*len(others)+k] = dot(others[k], weighted[c*n:][:n])
				}
			}
		})
	}
}
