package matrix

import (
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/memory/pages"
)

// RowDropper copies out the rows that carry weight, so that CG sweeps only those. Passing
// over the others in place would save little, since they would still be fetched.
type RowDropper struct {
	csr     kernel.CSR
	weights []float64
	partial [][]float64
}

// Drop returns the rows of m whose weight is at least the threshold, and their weights.
// They hold until the next call. If they would be more than the given share of a pass, it returns m and w
// themselves.
func (d *RowDropper) Drop(m *Matrix, w []float64, threshold, maxShare float64) (*Matrix, []float64) {
	parts, offsets := len(m.gather)-1, m.csr.Offsets
	rowAt, entryAt := make([]int, parts+1), make([]int64, parts+1)
	m.Team().Run(parts, func(p int) {
		var rows, entries int64
		for i := m.gather[p]; i < m.gather[p+1]; i++ {
			var keep int64 // arithmetic, as a branch on it could not be predicted
			if w[i] >= threshold {
				keep = 1
			}
			rows, entries = rows+keep, entries+keep*(offsets[i+1]-offsets[i])
		}
		rowAt[p+1], entryAt[p+1] = int(rows), entries
	})
	for p := range parts {
		rowAt[p+1] += rowAt[p]
		entryAt[p+1] += entryAt[p]
	}
	n, size := rowAt[parts], int(entryAt[parts])
	if m.rows.SumOf(float64(size+rowOverhead*n)) > maxShare*m.work {
		return m, w
	}
	d.csr.Offsets, d.csr.Indices, d.weights = resize(d.csr.Offsets, n+1), resize(d.csr.Indices, size), resize(d.weights, n)
	if m.csr.Values != nil {
		d.csr.Values = resize(d.csr.Values, size)
	}
	m.Team().Run(parts, func(p int) {
		r, at := rowAt[p], entryAt[p]
		for i, end := m.gather[p], m.gather[p+1]; i < end; i++ {
			from, to := offsets[i], at
			for ; i < end && w[i] >= threshold; i++ { // a run of rows is one copy
				at += offsets[i+1] - offsets[i]
				d.weights[r], d.csr.Offsets[r+1] = w[i], at
				r++
			}
			if copy(d.csr.Indices[to:at], m.csr.Indices[from:]); m.csr.Values != nil {
				copy(d.csr.Values[to:at], m.csr.Values[from:])
			}
		}
	})
	sub := m.related(d.csr, m.stored, m.intercept, m.rows.Resized(n))
	copy(sub.partial, d.partial)
	d.partial = sub.partial
	sub.CountPass()
	return sub, d.weights
}

// resize leaves room to grow, which costs no memory until it is touched.
func resize[T int32 | int64 | float64](s []T, n int) []T {
	if cap(s) < n {
		return pages.Make[T](n + n/4)[:n]
	}
	return s[:n]
}
