package matrix

import (
	"math/rand/v2"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// A sweep in random order takes runs of about runEntries, which amortise the jump to them, but no more than
// a thousandth of the rows.
const runEntries, leastRuns = 4096, 1000

// RowSquares returns the squared norm of each row's stored entries.
func (m *Matrix) RowSquares() []float64 {
	squares := vec.New(m.rows.Len)
	m.CountPass()
	m.rows.Each(func(b rows.Block) {
		for i := b.Lo; i < b.Hi; i++ {
			indices, values := m.csr.Row(i)
			if squares[i] = float64(len(indices)); values != nil {
				squares[i] = vec.Dot(values, values)
			}
		}
	})
	return squares
}

// Workers returns the number of copies of x in [Matrix.Relax], over all processes.
func (m *Matrix) Workers() float64 { return m.rows.SumOf(float64(len(m.partial))) }

// Relax is [kernel.Relax] for a matrix with one output, whose intercept is c. The rows come in a random order,
// and are dealt out to workers that each change a copy of x. x then becomes the mean of those copies.
func (m *Matrix) Relax(x, w, offsets []float64, gain float64, random *rand.Rand) {
	m.check(w, x)
	m.check(offsets, x)
	n, parts := m.rows.Len, len(m.partial)
	run := max(1, min(runEntries*n/(m.csr.NNZ()+1), n/leastRuns))
	order, change := random.Perm((n+run-1)/run), vec.New(len(x))
	if !m.intercept {
		gain = 0
	}
	m.sumParts(change, func(p int, own []float64) {
		copy(own, x)
		c := m.interceptOf(x)
		for k := p; k < len(order); k += parts {
			lo, hi := order[k]*run, min((order[k]+1)*run, n)
			c = kernel.Relax(m.csr.Slice(lo, hi), own, w[lo:hi], offsets[lo:hi], c, gain)
		}
		vec.Fill(own[m.stored:], c)
		vec.AddScaled(own, own, -1, x)
	})
	m.Team().AddScaled(x, x, 1/m.Workers(), change)
}
