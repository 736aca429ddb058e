// Package conditioning compares the accuracy of the solver with that of a QR solve and of HiGHS,
// on regressions whose columns are nearly dependent. It judges answers in exact arithmetic.
package conditioning

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
)

// A Case is a regression with an intercept.
type Case struct {
	Name string
	// The first column of A is 1 throughout.
	A *mat.Dense
	B []float64
}

// Cases returns three kinds of table with the given number of rows, whose condition numbers run
// from about 1e4 to 1e14.
func Cases(rows int, seed uint64) []Case {
	g := generator{rows, rand.New(rand.NewPCG(seed, 0))}
	return []Case{
		g.polynomial(6), g.polynomial(12), g.polynomial(16), g.polynomial(19),
		g.years(2), g.years(4), g.years(5),
		g.times(60), g.times(1e-3),
	}
}

// Condition returns σ_max/σ_min of A with its columns scaled to unit length, which is within √d
// of the least that any scaling gives (van der Sluis, 1969). Its relative error is about ε times
// its value.
func (c Case) Condition() float64 {
	scaled := mat.DenseCopyOf(c.A)
	for j := range scaled.RawMatrix().Cols {
		column := scaled.ColView(j).(*mat.VecDense)
		column.ScaleVec(1/column.Norm(2), column)
	}
	return mat.Cond(scaled, 2)
}

type generator struct {
	rows int
	rng  *rand.Rand
}

// table draws t uniformly from [0, 1) for each row. The columns are 1 and what fill makes of t,
// and the target is a smooth function of t, with noise.
func (g generator) table(name string, cols int, fill func(row []float64, t float64)) Case {
	// The signal is about 1, and this noise keeps any fit from being exact.
	const noise = 0.1
	c := Case{name, mat.NewDense(g.rows, 1+cols, nil), make([]float64, g.rows)}
	for i := range c.B {
		t, row := g.rng.Float64(), c.A.RawRowView(i)
		row[0] = 1
		fill(row[1:], t)
		c.B[i] = 2*t + math.Sin(9*t) + noise*g.rng.NormFloat64()
	}
	return c
}

// polynomial has the columns t, t², ….
func (g generator) polynomial(degree int) Case {
	return g.table(fmt.Sprintf("polynomial, degree %d", degree), degree, setPowers)
}

// years has the powers of a whole year.
func (g generator) years(degree int) Case {
	const first, span = 1985, 40
	return g.table(fmt.Sprintf("year, degree %d", degree), degree, func(row []float64, t float64) {
		setPowers(row, first+math.Floor(span*t))
	})
}

// times has a start and an end, as Unix times in seconds. The signal is in their difference,
// which is at most the given number of seconds.
func (g generator) times(longest float64) Case {
	const earliest, year = 1.75e9, 365 * 86400
	return g.table(fmt.Sprintf("start and end, %g s apart", longest), 2, func(row []float64, t float64) {
		row[0] = earliest + year*g.rng.Float64()
		row[1] = row[0] + longest*t
	})
}

// setPowers sets dst to v, v², ….
func setPowers(dst []float64, v float64) {
	power := 1.0
	for j := range dst {
		power *= v
		dst[j] = power
	}
}
