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

// Drop returns the rows of m whose weight is at least the threshold, and their weights. They hold until the next call.
// It returns m and w themselves if those rows would be more than the given share of a pass, or cannot be copied.
func (d *RowDropper) Drop(m *Matrix, w []float64, threshold, maxShare float64) (*Matrix, []float64) {
	a, stored := m.Stored()
	if !stored {
		return m, w
	}
	bounds := m.sweeps.gather
	parts := len(bounds) - 1
	rowAt, entryAt := make([]int, parts+1), make([]int64, parts+1)
	m.Team().Run(parts, func(p int) {
		rowAt[p+1], entryAt[p+1] = countHeavy(a.Slice(bounds[p], bounds[p+1]), w[bounds[p]:bounds[p+1]], threshold)
	})
	for p := range parts {
		rowAt[p+1] += rowAt[p]
		entryAt[p+1] += entryAt[p]
	}
	n, size := rowAt[parts], int(entryAt[parts])
	work := m.rows.SumOf(float64(size + rowOverhead*n))
	if work > maxShare*m.work || !m.HasRoom(work) {
		return m, w
	}
	d.weights = resize(d.weights, n)
	d.csr.Offsets = resize(d.csr.Offsets, n+1)
	d.csr.Indices = resize(d.csr.Indices, size)
	if a.Values != nil {
		d.csr.Values = resize(d.csr.Values, size)
	}
	m.Team().Run(parts, func(p int) {
		d.copyHeavy(a.Slice(bounds[p], bounds[p+1]), w[bounds[p]:bounds[p+1]], threshold, rowAt[p], entryAt[p])
	})
	sub := newStored(d.csr, shape{m.rows.Resized(n), m.stored, m.intercept, 1}, m.account)
	copy(sub.sweeps.partial, d.partial)
	d.partial = sub.sweeps.partial
	sub.countPass()
	return sub, d.weights
}

// countHeavy counts the rows whose weight is at least the threshold, and their entries.
func countHeavy(a kernel.CSR, w []float64, threshold float64) (rows int, entries int64) {
	for i, weight := range w {
		var keep int64 // The sums multiply by this, since a branch on it could not be predicted.
		if weight >= threshold {
			keep = 1
		}
		rows += int(keep)
		entries += keep * (a.Offsets[i+1] - a.Offsets[i])
	}
	return rows, entries
}

// copyHeavy copies those rows, from the given row and entry of the copy on. A run of them takes one copy.
func (d *RowDropper) copyHeavy(a kernel.CSR, w []float64, threshold float64, row int, at int64) {
	for i := 0; i < len(w); i++ {
		from, to := a.Offsets[i], at
		for ; i < len(w) && w[i] >= threshold; i++ {
			at += a.Offsets[i+1] - a.Offsets[i]
			d.weights[row] = w[i]
			row++
			d.csr.Offsets[row] = at
		}
		copy(d.csr.Indices[to:at], a.Indices[from:])
		if a.Values != nil {
			copy(d.csr.Values[to:at], a.Values[from:])
		}
	}
}

// resize leaves room to grow, which costs no memory until it is touched.
func resize[T int32 | int64 | float64](s []T, n int) []T {
	if cap(s) < n {
		return pages.Make[T](n + n/4)[:n]
	}
	return s[:n]
}
