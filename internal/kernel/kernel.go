// Package kernel holds the sweeps over the rows of a CSR matrix.
//
// The sweeps check no bounds. Their caller guarantees that every index is within
// the column vectors, and that the row vectors have an entry for each row.
package kernel

// CSR is a run of rows. Indices within a row may be in any order.
type CSR struct {
	Offsets []int64 // Offsets holds where each row starts in Indices and Values, and then where the last one ends.
	Indices []int32
	Values  []float64 // Values is nil when every stored entry is 1.
}

// Rows returns the number of rows.
func (a CSR) Rows() int { return len(a.Offsets) - 1 }

// NNZ returns the number of stored entries.
func (a CSR) NNZ() int { return int(a.Offsets[a.Rows()] - a.Offsets[0]) }

// Slice returns rows lo to hi, sharing storage.
func (a CSR) Slice(lo, hi int) CSR { return CSR{a.Offsets[lo : hi+1], a.Indices, a.Values} }

// Row returns the entries of row i. values is nil when every stored entry is 1.
func (a CSR) Row(i int) (indices []int32, values []float64) {
	lo, hi := a.Offsets[i], a.Offsets[i+1]
	if a.Values == nil {
		return a.Indices[lo:hi], nil
	}
	return a.Indices[lo:hi], a.Values[lo:hi]
}

// Mul sets z = Ax + c.
func Mul(a CSR, z, x []float64, c float64) { mul(a, z, x, c) }

// AddTrans adds Aᵀu to y.
func AddTrans(a CSR, y, u []float64) { addTrans(a, y, u) }

// AddGram adds Aᵀt to y, where t = w∘(Ax + c), and returns Σ tᵢ. Each row is used
// twice while it is in cache.
func AddGram(a CSR, y, w, x []float64, c float64) float64 { return addGram(a, y, w, x, c) }

// Relax is a Kaczmarz sweep. For each row a in turn it takes the score z = aᵀx + c, and with
// t = offsetᵢ − wᵢz adds t·a to x and gain·t to c. It replaces each offset by the score, and returns c.
func Relax(a CSR, x, w, offsets []float64, c, gain float64) float64 {
	return relax(a, x, w, offsets, c, gain)
}

// AddTransSquares adds (Aᵀu)ⱼ to pairs[2j] and Σᵢ wᵢaᵢⱼ² to pairs[2j+1]. The two
// share a cache line, so the second comes almost free.
func AddTransSquares(a CSR, pairs, u, w []float64) { addTransSquares(a, pairs, u, w) }

// ValueAt returns values[k], where nil stands for all ones.
func ValueAt(values []float64, k int) float64 {
	if values == nil {
		return 1
	}
	return values[k]
}
