package matrix

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/internal/vec/exact"
)

const (
	// maxCancellation is the share of a mean square that the square of the mean may take away. About the
	// float nearest the mean it takes at most half, since no entry is nearer to the mean than that float.
	maxCancellation = 0.75
	// With that cancellation, a deviation's relative error is below deviationError, and partError more for each
	// thread and process whose sums are added. The first includes 3ε for weights that are themselves rounded.
	deviationError, partError = 32 * vec.Eps, 5 * vec.Eps
)

// Deviations returns the weighted standard deviation of each stored column, dividing by the total
// weight. Nil weights are all 1. Rows of weight 0 have to be empty.
//
// Each is rounded down, by about 1e-14 of itself. So a lower bound on an objective whose penalty is scaled by
// these holds for the true ones too. The method is the corrected two-pass algorithm of Chan, Golub and
// LeVeque (1983), repeated until its centre is near enough to the mean.
func (m *Matrix) Deviations(weights []float64) []float64 {
	if !m.Readable() {
		return m.deviationsByProducts(weights)
	}
	total, absent := m.absentWeights(weights)
	roundDown := 1 - deviationError - partError*m.Workers()
	centre, deviations := vec.New(m.stored), vec.New(m.stored)
	for cancels := true; cancels; {
		cancels = false
		sums := m.momentsAbout(centre, weights)
		for j, c := range centre {
			own := sums[4*j:]
			mean := (own[0] + own[1] - absent[j]*c) / total
			meanSquare := (own[2] + own[3] + absent[j]*c*c) / total
			if mean*mean > maxCancellation*meanSquare && c+mean != c {
				centre[j] += mean
				cancels = true
			}
			deviations[j] = roundDown * math.Sqrt(max(0, meanSquare-mean*mean))
		}
	}
	return deviations
}

// deviationsByProducts is Deviations for hidden entries. It takes a pass for each column.
func (m *Matrix) deviationsByProducts(weights []float64) []float64 {
	total := m.rows.TotalWeight(weights)
	unit, column, deviations := vec.New(m.Cols()), vec.New(m.rows.Len), vec.New(m.stored)
	for j := range deviations {
		unit[j] = 1
		m.Mul(column, unit)
		unit[j] = 0
		for range 2 { // The second round removes the rounding error of the first mean.
			vec.Affine(column, 1, column, -m.rows.WeightedSum(weights, func(i int) float64 { return column[i] })/total)
		}
		deviations[j] = math.Sqrt(m.rows.WeightedSum(weights, func(i int) float64 { return column[i] * column[i] }) / total)
	}
	return deviations
}

// momentsAbout returns four numbers for each column: Σ w(a − c) and Σ w(a − c)² over its entries a, for its
// centre c, each followed by the rounding error of the sum.
func (m *Matrix) momentsAbout(centre, weights []float64) []float64 {
	add := func(pair []float64, term float64) {
		sum, lost := exact.TwoSum(pair[0], term)
		pair[0] = sum
		pair[1] += lost
	}
	sums := vec.New(4 * m.stored)
	m.Accumulate(sums, func(sums []float64, first int, block kernel.CSR) {
		for r := range block.Rows() {
			w := kernel.ValueAt(weights, first+r)
			indices, values := block.Row(r)
			for k, j := range indices {
				distance := kernel.ValueAt(values, k) - centre[j]
				add(sums[4*int(j):], float64(w*distance))
				add(sums[4*int(j)+2:], float64(w*distance*distance))
			}
		}
	})
	return sums
}

// absentWeights returns the weight of all the rows, and for each column that of the rows in which it has no entry.
// The second is a difference that may cancel to the last bit, so each process sums its part exactly.
func (m *Matrix) absentWeights(weights []float64) (total float64, absent []float64) {
	if weights == nil {
		total = float64(m.rows.Total)
		absent = m.Counts()
		vec.Affine(absent, -1, absent, total)
		return total, absent
	}
	m.countPass()
	read := m.Reader()
	var all exact.Expansion
	differences := make([]exact.Expansion, m.stored)
	for i, w := range weights {
		all = all.Add(w)
		indices, _ := read(i)
		for _, j := range indices {
			differences[j] = differences[j].Add(-w)
		}
	}
	absent = vec.New(m.stored)
	for j, difference := range differences {
		for _, part := range all {
			difference = difference.Add(part)
		}
		absent[j] = difference.Float()
	}
	m.rows.Reducer.Sum(absent)
	return m.rows.SumOf(all.Float()), absent
}
