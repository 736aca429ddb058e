package matrix

import (
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// denseDot is the cost of an entry in the product of two full columns.
const denseDot = 0.1

// Entries returns the sum of [Matrix.MaxEntries] over the columns.
func (m *Matrix) Entries(columns []int32) (entries float64) {
	for _, j := range columns {
		entries += m.MaxEntries(int(j))
	}
	return entries
}

// CrossCost returns the work of [Matrix.CrossProducts], and whether it goes by rows.
func (m *Matrix) CrossCost(columns, others []int32) (cost float64, byRows bool) {
	n, count, dots := float64(m.rows.Total), float64(len(columns)), m.Entries(others)
	if dots > 0.99*n*float64(len(others)) {
		dots *= denseDot
	}
	scatters := m.Entries(columns)*(m.work/n+2*rowOverhead) + count*float64(m.stored/8+len(others))
	return min(scatters, count*dots), scatters < count*dots
}

// CrossProducts sets entry (c, k) of the row-major dst to that of Aᵀ diag(w) A for the stored column
// columns[c] and the column others[k], which may be the intercept's.
func (m *Matrix) CrossProducts(dst []float64, columns, others []int32, w []float64) {
	cost, byRows := m.CrossCost(columns, others)
	if m.CountEntries(cost); byRows {
		m.crossByRows(dst, columns, others, w, m.Team().Parts(int(cost)))
	} else {
		m.crossByColumns(dst, columns, others, w)
	}
	m.rows.Reducer.Sum(dst)
}

// crossByRows adds up the rows in which each column has an entry.
func (m *Matrix) crossByRows(dst []float64, columns, others []int32, w []float64, parts int) {
	t := m.ByColumn()
	m.Team().Run(parts, func(p int) {
		sum := vec.New(m.stored + 1)
		for c := p; c < len(columns); c += parts {
			clear(sum)
			rows, values := t.Row(int(columns[c]))
			for k, i := range rows {
				weight := w[i] * kernel.ValueAt(values, k)
				kernel.AddRow(m.csr, int(i), sum, weight)
				sum[m.stored] += weight
			}
			for k, j := range others {
				dst[c*len(others)+k] = sum[j]
			}
		}
	})
}

// crossByColumns takes the product of each pair.
func (m *Matrix) crossByColumns(dst []float64, columns, others []int32, w []float64) {
	const cached = 1 << 14 // numbers that stay in the cache while the other columns pass
	t, n := m.ByColumn(), m.rows.Len
	batch := min(max(cached/max(n, 1), 1), len(columns))
	weighted := vec.New(batch * n)
	parts := m.Team().Parts(int(m.Entries(others)))
	for first := 0; first < len(columns); first += batch {
		some := columns[first:min(first+batch, len(columns))]
		clear(weighted)
		for c, j := range some {
			kernel.AddWeightedColumn(t, int(j), weighted[c*n:][:n], w, 1)
		}
		m.Team().Run(parts, func(p int) {
			for k := p; k < len(others); k += parts {
				for c := range some {
					if v, j := weighted[c*n:][:n], int(others[k]); j == m.stored {
						dst[(first+c)*len(others)+k] = vec.Sum(v)
					} else {
						dst[(first+c)*len(others)+k] = kernel.DotColumn(t, j, v)
					}
				}
			}
		})
	}
}
