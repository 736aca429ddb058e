package rebase

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/internal/vec/exact"
)

// The vectors here have k entries for each column, one for each output.

// ToBasis overwrites x with y = T⁻¹x, so that By = Ax.
func (b *Basis) ToBasis(x []float64, k int) {
	for c := range k {
		rest := make([]exact.Expansion, len(b.subset))
		for at, j := range b.subset {
			rest[at] = rest[at].Add(x[int(j)*k+c])
		}
		for _, col := range slices.Backward(slices.Concat(b.columns, b.dropped)) {
			y := rest[col.at].Float()
			x[int(b.subset[col.at])*k+c] = y
			col.addTo(rest, -y)
		}
		for _, col := range b.dropped {
			x[int(b.subset[col.at])*k+c] = 0
		}
	}
}

// addTo adds y times the column's vector of T to x.
func (col *column) addTo(x []exact.Expansion, y float64) {
	if col.t == nil {
		x[col.at] = x[col.at].Add(y)
	}
	for at, t := range col.t {
		if t != 0 {
			x[at] = x[at].AddProduct(t, y)
		}
	}
}

// FromBasis returns a vector of floats x whose scores Ax are near By.
//
// The entries of Ty are huge and cancel, so rounding each by itself would ruin the scores. This is
// Babai's nearest-plane method: it rounds them from the last to the first, and lets those that are
// left make up for each error. The first is not rounded if it is the intercept, since it has yet to
// be shifted: low holds the rest of it for each output.
func (b *Basis) FromBasis(y []float64, k int) (x []float64, low []exact.Expansion) {
	x = slices.Clone(y)
	low = make([]exact.Expansion, k)
	change := vec.New(len(b.columns))
	for c := range k {
		sums := make([]exact.Expansion, len(b.subset))
		for _, col := range b.columns {
			col.addTo(sums, y[int(b.subset[col.at])*k+c])
		}
		for i, col := range slices.Backward(b.columns) {
			var wanted float64
			for l := i + 1; l < len(change); l++ {
				wanted -= b.factor.Lower(l, i) * change[l]
			}
			wanted /= b.factor.Lower(i, i)
			target := slices.Clone(sums[col.at]).Add(wanted)
			rounded := target.Float()
			x[int(b.subset[col.at])*k+c] = rounded
			change[i] = -sums[col.at].Add(-rounded).Float()
			if i == 0 && b.intercept {
				low[c] = target.Add(-rounded)
			}
			sums[col.at] = nil
			col.addTo(sums, change[i])
		}
	}
	return x, low
}
