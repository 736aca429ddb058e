package matrix

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/internal/vec/exact"
)

// These products are several times slower than the plain ones. They use algorithm Dot2 of Ogita,
// Rump and Oishi (2005), which is as accurate as twice the precision would be.

// MulFaithful sets z = Ax + constant + Σ addends to within a relative 2ε in every entry, however its
// terms cancel. So an entry is 0 only if it is exactly 0.
func (m *Matrix) MulFaithful(z, x []float64, constant float64, addends ...[]float64) {
	m.check(z, x)
	m.CountPass()
	m.Team().Run(len(m.gather)-1, func(p int) {
		var whole exact.Expansion
		for at := m.gather[p] * m.width; at < m.gather[p+1]*m.width; at++ {
			indices, values := m.csr.Row(at / m.width)
			x, intercept := x[min(at%m.width, len(x)):], 0.0
			if m.intercept {
				intercept = x[m.stored*m.width]
			}
			sum, low := exact.TwoSum(constant, intercept)
			lost := math.Abs(low) // the size of all that goes into low
			for _, v := range addends {
				next, sumErr := exact.TwoSum(sum, v[at])
				sum, low, lost = next, low+sumErr, lost+math.Abs(sumErr)
			}
			for k, j := range indices {
				term, termErr := exact.TwoProduct(kernel.ValueAt(values, k), x[int(j)*m.width])
				next, sumErr := exact.TwoSum(sum, term)
				sum, low, lost = next, low+(termErr+sumErr), lost+(math.Abs(termErr)+math.Abs(sumErr))
			}
			if z[at] = sum + low; !(float64(len(indices)+len(addends)+1)*lost > math.Abs(z[at])) {
				continue // the rounding error of low is below that of the result
			}
			whole = whole[:0].Add(constant).Add(intercept)
			for _, v := range addends {
				whole = whole.Add(v[at])
			}
			for k, j := range indices {
				whole = whole.AddProduct(kernel.ValueAt(values, k), x[int(j)*m.width])
			}
			z[at] = whole.Float()
		}
	})
}

// MulTransEnclosed sets y to Aᵀu, and radius to a bound on the error of each entry. That includes
// the error in the entries of any rounded columns.
func (m *Matrix) MulTransEnclosed(y, radius, u []float64) {
	m.check(u, y)
	m.CountPass()
	parts := make([][]enclosure, len(m.scatter)-1)
	m.Team().Run(len(parts), func(p int) {
		sums := make([]enclosure, len(y)+cacheLine)
		for at := m.scatter[p] * m.width; at < m.scatter[p+1]*m.width; at++ {
			if u[at] == 0 {
				continue
			}
			indices, values := m.csr.Row(at / m.width)
			sums, t := sums[at%m.width:], u[at]
			for k, j := range indices {
				sums[int(j)*m.width].add(exact.TwoProduct(kernel.ValueAt(values, k), t))
			}
			if m.intercept {
				sums[m.stored*m.width].add(t, 0)
			}
		}
		parts[p] = sums
	})
	secondOrder := math.Pow(float64(m.rows.Total+len(parts))*vec.Eps, 2)
	for j := range y {
		var total enclosure
		var size float64
		for _, sums := range parts {
			total.add(sums[j].sum, sums[j].low)
			size += sums[j].size
		}
		y[j] = total.sum + total.low
		radius[j] = float64(m.rows.Reducer.Size())*vec.Eps*math.Abs(y[j]) + (secondOrder+m.EntryError(j/m.width))*size + underflow
	}
	m.rows.Reducer.Sum(y)
	m.rows.Reducer.Sum(radius)
}

// underflow covers the products that are too small for their errors to be held.
const underflow = 0x1p-1000

// enclosure is a sum, the rounding errors made in it, and the sum of its terms' magnitudes.
type enclosure struct{ sum, low, size float64 }

func (e *enclosure) add(term, termErr float64) {
	sum, sumErr := exact.TwoSum(e.sum, term)
	e.sum, e.low, e.size = sum, e.low+(termErr+sumErr), e.size+math.Abs(term)
}

// EntryError returns the relative error of the entries in column j of the matrix for one output.
// It is 0 unless the column has been computed from others.
func (m *Matrix) EntryError(j int) float64 {
	if j < len(m.rounded) && m.rounded[j] {
		return 3 * vec.Eps // that of MulFaithful, and of the sums that it is applied to
	}
	return 0
}

// MaxEntries returns a bound on the number of entries in column j of the matrix for one output.
func (m *Matrix) MaxEntries(j int) float64 {
	if j < len(m.entries) {
		return m.entries[j]
	}
	return float64(m.Narrow().rows.Total)
}

// LongestRow returns the most entries in a row, the intercept's included.
func (m *Matrix) LongestRow() float64 {
	var longest int64
	for i := range m.csr.Rows() {
		longest = max(longest, m.csr.Offsets[i+1]-m.csr.Offsets[i])
	}
	return m.rows.MaxOf(float64(longest) + 1)
}

// Terms returns Σⱼ |aᵢⱼxⱼ| for row i of a matrix for one output.
func (m *Matrix) Terms(i int, x []float64) (sum float64) {
	m.eachEntry(i, func(j int32, v float64) { sum += math.Abs(v * x[j]) })
	return sum
}
