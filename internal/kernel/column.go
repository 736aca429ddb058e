package kernel

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// These work on one column of a matrix, which is a row of its transpose t. Its indices have to be
// in ascending order, so a column with as many entries as there are rows needs none.

// DotColumn returns aⱼᵀu.
func DotColumn(t CSR, j int, u []float64) float64 {
	if lo, hi := t.Offsets[j], t.Offsets[j+1]; int(hi-lo) == len(u) && t.Values != nil {
		return vec.Dot(t.Values[lo:hi], u)
	}
	return t.dot(j, u)
}

// AddColumn adds alpha·aⱼ to the rows lo to hi of z.
func AddColumn(t CSR, j int, z []float64, lo, hi int, alpha float64) {
	rows, values := t.Row(j)
	if len(values) == len(z) && values != nil {
		vec.AddScaled(z[lo:hi], z[lo:], alpha, values[lo:])
		return
	}
	from, to := 0, len(rows)
	if lo > 0 {
		from, _ = slices.BinarySearch(rows, int32(lo))
	}
	if hi < len(z) {
		to, _ = slices.BinarySearch(rows, int32(hi))
	}
	part := CSR{[]int64{t.Offsets[j] + int64(from), t.Offsets[j] + int64(to)}, t.Indices, t.Values}
	part.axpy(0, z, alpha)
}

// AddRow adds alpha times row i of a to y.
func AddRow(a CSR, i int, y []float64, alpha float64) { a.axpy(i, y, alpha) }

// AddWeightedColumn adds alpha·w∘aⱼ to r.
func AddWeightedColumn(t CSR, j int, r, w []float64, alpha float64) {
	rows, values := t.Row(j)
	if len(values) == len(r) {
		vec.AddScaledProduct(r, alpha, values, w)
		return
	}
	if values == nil {
		for _, i := range rows {
			*at(r, i) += alpha * *at(w, i)
		}
		return
	}
	for k, i := range rows {
		*at(r, i) += alpha * *at(values, k) * *at(w, i)
	}
}

// ColumnMoments returns Σ wᵢaᵢⱼ and Σ wᵢaᵢⱼ².
func ColumnMoments(t CSR, j int, w []float64) (first, second float64) {
	rows, values := t.Row(j)
	switch {
	case values == nil:
		first = t.dot(j, w)
		return first, first
	case len(values) == len(w):
		return vec.Dot(values, w), vec.Dot3(values, w, values)
	}
	for k, i := range rows {
		term := *at(values, k) * *at(w, i)
		first += term
		second += term * *at(values, k)
	}
	return first, second
}

// Transpose copies rows lo to hi of a into t. next holds the position of each column's next entry.
func Transpose(t CSR, next []int64, a CSR, lo, hi int) {
	const tileRows = 16
	for ; lo < hi; lo += tileRows {
		end := min(lo+tileRows, hi)
		if a.Values != nil && a.Offsets[end]-a.Offsets[lo] == int64(tileRows*len(next)) && sameIndices(a, lo, end) {
			// Full rows are taken some at a time, so that the cache lines of t are written whole.
			columns, _ := a.Row(lo)
			values := a.Values[a.Offsets[lo]:a.Offsets[end]]
			for k, j := range columns {
				rows := (*[tileRows]int32)(t.Indices[next[j]:])
				dst := (*[tileRows]float64)(t.Values[next[j]:])
				for r := range tileRows {
					rows[r] = int32(lo + r)
					dst[r] = *at(values, r*len(columns)+k)
				}
				next[j] += tileRows
			}
			continue
		}
		for i := lo; i < end; i++ {
			for k, last := a.Offsets[i], a.Offsets[i+1]; k < last; k++ {
				to := at(next, *at(a.Indices, k))
				*at(t.Indices, *to) = int32(i)
				if a.Values != nil {
					*at(t.Values, *to) = *at(a.Values, k)
				}
				*to++
			}
		}
	}
}

// sameIndices reports whether rows lo to hi list their columns in one order.
func sameIndices(a CSR, lo, hi int) bool {
	first, _ := a.Row(lo)
	for i := lo + 1; i < hi; i++ {
		if row, _ := a.Row(i); !slices.Equal(row, first) {
			return false
		}
	}
	return true
}
