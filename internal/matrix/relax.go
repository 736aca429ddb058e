package matrix

import (
	"math/rand/v2"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// The methods here need a readable matrix for one output.

// A sweep in random order takes runs of about runEntries, which amortise the jump to them, but no more than
// a thousandth of the rows.
const runEntries, leastRuns = 4096, 1000

// RowSquares returns the squared norm of each row's stored entries.
func (m *Matrix) RowSquares() []float64 {
	squares := vec.New(m.rows.Len)
	m.countPass()
	m.sweeps.eachPart(func(lo, hi int) {
		read := m.Reader()
		for i := lo; i < hi; i++ {
			indices, values := read(i)
			if values == nil {
				squares[i] = float64(len(indices))
			} else {
				squares[i] = vec.Dot(values, values)
			}
		}
	})
	return squares
}

// Workers returns the number of threads that keep a vector of their own in a sweep, over all processes.
func (m *Matrix) Workers() float64 { return m.rows.SumOf(float64(m.Parts())) }

// Relax is [kernel.Relax] for a matrix with one output, whose intercept is c. The rows come in a random order,
// and are dealt out to workers that each change a copy of x. x then becomes the mean of those copies.
func (m *Matrix) Relax(x, w, offsets []float64, gain float64, random *rand.Rand) {
	m.check(w, x)
	m.check(offsets, x)
	m.countPass()
	n := m.rows.Len
	rowLength := m.work/float64(m.rows.Total) - rowOverhead
	run := max(1, min(int(runEntries/max(rowLength, 1)), n/leastRuns))
	order, change := random.Perm((n+run-1)/run), vec.New(len(x))
	if !m.intercept {
		gain = 0
	}
	m.sweeps.sumParts(change, func(p int, own []float64) {
		copy(own, x)
		c := m.interceptOf(x)
		for k := p; k < len(order); k += m.Parts() {
			m.EachBlock(order[k]*run, min((order[k]+1)*run, n), func(first int, a kernel.CSR) {
				c = kernel.Relax(a, own, w[first:][:a.Rows()], offsets[first:][:a.Rows()], c, gain)
			})
		}
		vec.Fill(own[m.stored:], c)
		vec.AddScaled(own, own, -1, x)
	})
	m.rows.Reducer.Sum(change)
	m.Team().AddScaled(x, x, 1/m.Workers(), change)
}
