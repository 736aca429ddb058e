package matrix

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/internal/vec/exact"
)

// These products are several times slower than the plain ones. They use algorithm Dot2 of Ogita,
// Rump and Oishi (2005), which is as accurate as twice the precision would be. If the entries are hidden they
// are the plain ones, and their promises are not kept.

// underflow covers the products that are too small for their errors to be held.
const underflow = 0x1p-1000

// MulFaithful sets z = Ax + constant + Σ addends to within a relative 2ε in every entry, however its
// terms cancel. So an entry is 0 only if it is exactly 0.
func (m *Matrix) MulFaithful(z, x []float64, constant float64, addends ...[]float64) {
	if !m.Readable() {
		m.Mul(z, x)
		vec.Affine(z, 1, z, constant)
		for _, v := range addends {
			vec.AddScaled(z, z, 1, v)
		}
		return
	}
	m.check(z, x)
	m.countPass()
	m.sweeps.eachPart(func(lo, hi int) {
		read := m.Reader()
		dot := faithfulDot{stride: m.width, constants: vec.New(2 + len(addends))}
		dot.constants[0] = constant
		for at := lo * m.width; at < hi*m.width; at++ {
			output := at % m.width
			if output == 0 {
				dot.indices, dot.values = read(at / m.width)
			}
			if m.intercept {
				dot.constants[1] = x[m.stored*m.width+output]
			}
			for k, v := range addends {
				dot.constants[2+k] = v[at]
			}
			z[at] = dot.with(x[min(output, len(x)):])
		}
	})
}

// faithfulDot is the sum of some constants and the product of a row with a vector.
type faithfulDot struct {
	constants []float64
	indices   []int32
	values    []float64
	stride    int // stride is the distance between two of the vector's entries.
	scratch   exact.Expansion
}

func (d *faithfulDot) with(x []float64) float64 {
	// low is the sum of the rounding errors, and lost that of their magnitudes.
	var sum, low, lost float64
	for _, v := range d.constants {
		next, sumErr := exact.TwoSum(sum, v)
		sum = next
		low += sumErr
		lost += math.Abs(sumErr)
	}
	for k, j := range d.indices {
		term, termErr := exact.TwoProduct(kernel.ValueAt(d.values, k), x[int(j)*d.stride])
		next, sumErr := exact.TwoSum(sum, term)
		sum = next
		low += termErr + sumErr
		lost += math.Abs(termErr) + math.Abs(sumErr)
	}
	sum += low
	if !(float64(len(d.indices)+len(d.constants)-1)*lost > math.Abs(sum)) {
		return sum // The rounding error of low is below that of the result.
	}
	d.scratch = d.scratch[:0]
	for _, v := range d.constants {
		d.scratch = d.scratch.Add(v)
	}
	for k, j := range d.indices {
		d.scratch = d.scratch.AddProduct(kernel.ValueAt(d.values, k), x[int(j)*d.stride])
	}
	return d.scratch.Float()
}

// MulTransEnclosed sets y to Aᵀu, and radius to a bound on the error of each entry. That includes
// the error in the entries of any rounded columns.
func (m *Matrix) MulTransEnclosed(y, radius, u []float64) {
	if !m.Readable() {
		m.MulTrans(y, u)
		vec.Scale(radius, vec.Eps*m.rows.Norm(u, 2), m.ColumnNorms(nil).Lengths())
		return
	}
	m.check(u, y)
	m.countPass()
	bounds := m.sweeps.scatter
	parts := make([][]enclosure, len(bounds)-1)
	m.Team().Run(len(parts), func(p int) { parts[p] = m.enclose(u, bounds[p], bounds[p+1]) })
	secondOrder := math.Pow(float64(m.rows.Total+len(parts))*vec.Eps, 2)
	for j := range y {
		var total enclosure
		var size, lost float64
		for _, sums := range parts {
			total.add(sums[j].sum, sums[j].low)
			size += sums[j].size
			if sums[j].hasTerms {
				lost = underflow // The product of an empty column is exactly 0, which a bound on one side needs.
			}
		}
		y[j] = total.sum + total.low
		radius[j] = float64(m.rows.Reducer.Size())*vec.Eps*math.Abs(y[j]) + (secondOrder+m.EntryError(j/m.width))*size + lost
	}
	m.rows.Reducer.Sum(y)
	m.rows.Reducer.Sum(radius)
}

// enclose returns the products of u with each column, over rows lo to hi of the matrix for one output.
func (m *Matrix) enclose(u []float64, lo, hi int) []enclosure {
	sums := make([]enclosure, m.Cols()+m.width+cacheLine)
	read := m.Reader()
	for i := lo; i < hi; i++ {
		indices, values := read(i)
		for output, t := range u[i*m.width:][:m.width] {
			if t == 0 {
				continue
			}
			own := sums[output:]
			for k, j := range indices {
				if v := kernel.ValueAt(values, k); v != 0 {
					own[int(j)*m.width].add(exact.TwoProduct(v, t))
				}
			}
			if m.intercept {
				own[m.stored*m.width].add(t, 0)
			}
		}
	}
	return sums
}

// enclosure is a sum, the rounding errors made in it, and the sum of its terms' magnitudes.
type enclosure struct {
	sum, low, size float64
	hasTerms       bool
}

func (e *enclosure) add(term, termErr float64) {
	sum, sumErr := exact.TwoSum(e.sum, term)
	e.sum = sum
	e.low += termErr + sumErr
	e.size += math.Abs(term)
	e.hasTerms = true
}

// EntryError returns the relative error of the entries in column j of the matrix for one output.
// It is 0 unless the column has been computed from others.
func (m *Matrix) EntryError(j int) float64 {
	if j < len(m.rounded) && m.rounded[j] {
		return 3 * vec.Eps // That is 2ε for MulFaithful, and one for the sums that it is applied to.
	}
	return 0
}

// GreatestProducts returns the greatest |aⱼᵀu| for lo ≤ u ≤ hi in each stored column, where lo ≤ 0 ≤ hi. No
// terms cancel, so its relative error is at most ε for each of the column's entries. The matrix has to be readable.
func (m *Matrix) GreatestProducts(lo, hi []float64) []float64 {
	pairs := vec.New(2 * m.stored)
	m.Accumulate(pairs, func(sum []float64, first int, block kernel.CSR) {
		for r := range block.Rows() {
			indices, values := block.Row(r)
			for k, j := range indices {
				v := kernel.ValueAt(values, k)
				up, down := v*hi[first+r], -v*lo[first+r]
				if v < 0 {
					up, down = -down, -up
				}
				sum[2*j] += up
				sum[2*j+1] += down
			}
		}
	})
	for j := range m.stored {
		pairs[j] = max(pairs[2*j], pairs[2*j+1])
	}
	return pairs[:m.stored]
}
