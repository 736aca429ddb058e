// Package workload generates regression problems. The same shape and seed give the
// same problem.
package workload

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/msbacon/msbacon-sparse/sparse"
)

// Data is a matrix with one target for each row.
type Data struct {
	A *sparse.Matrix
	Y []float64
}

// Shape is the size of an unstructured matrix. PerRow is at most Cols.
type Shape struct{ Rows, Cols, PerRow int }

// Scatter returns normal entries in uniformly chosen columns. The targets are a linear
// model plus standard normal noise.
func Scatter(s Shape, seed uint64) Data {
	rng := newRand(seed)
	a := s.matrix(func() int { return rng.IntN(s.Cols) }, rng.NormFloat64)
	y := scores(a, rng)
	for i := range y {
		y[i] += rng.NormFloat64()
	}
	return Data{a, y}
}

// Labelled returns normal entries in uniformly chosen columns, with labels ±1 from a
// logistic model. The model is noisy enough that 20 rows a column are seldom separable.
func Labelled(s Shape, seed uint64) Data {
	rng := newRand(seed)
	a := s.matrix(func() int { return rng.IntN(s.Cols) }, rng.NormFloat64)
	return Data{a, labels(scores(a, rng), 1/math.Sqrt(float64(s.PerRow)), rng)}
}

// Words returns a matrix of ones whose column frequencies fall as 1/rank, as those of
// words do, with labels ±1 from a logistic model.
func Words(s Shape, seed uint64) Data {
	rng := newRand(seed)
	column := func() int { return zipf(rng.Float64(), s.Cols) }
	a := s.matrix(column, func() float64 { return 1 })
	return Data{a, labels(scores(a, rng), 1, rng)}
}

// splinesPerPoint is the number of entries in a row of [Surface].
const splinesPerPoint = 16

// Surface returns the fit of a bicubic B-spline, with side² coefficients, to noisy
// heights at random points of the unit square. Neighbouring columns overlap, so the
// matrix is ill conditioned. side is at least 4.
func Surface(rows, side int, seed uint64) Data {
	// The noise is small beside the heights, which are about 1.
	const noise = 0.05
	rng, y := newRand(seed), make([]float64, rows)
	b := newBuilder(rows * splinesPerPoint)
	for i := range y {
		s, t := rng.Float64(), rng.Float64()
		firstS, alongS := cubicBasis(s, side)
		firstT, alongT := cubicBasis(t, side)
		for j, u := range alongS {
			for k, v := range alongT {
				b.add((firstS+j)*side+firstT+k, u*v)
			}
		}
		b.endRow()
		y[i] = math.Sin(7*s)*math.Cos(5*t) + math.Abs(s-t) + noise*rng.NormFloat64()
	}
	return Data{b.matrix(side * side), y}
}

// cubicBasis returns the four of count uniform cubic B-splines that are not 0 at
// x in [0, 1), and the index of the first.
func cubicBasis(x float64, count int) (first int, values [4]float64) {
	cell, t := math.Modf(x * float64(count-3))
	outer := func(t float64) float64 { return t * t * t / 6 }
	inner := func(t float64) float64 { return 2.0/3 - t*t*(1-t/2) }
	return int(cell), [4]float64{outer(1 - t), inner(t), inner(1 - t), outer(t)}
}

func newRand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

// matrix fills each row with PerRow distinct columns.
func (s Shape) matrix(column func() int, value func() float64) *sparse.Matrix {
	if s.PerRow > s.Cols {
		panic("workload: more entries in a row than columns")
	}
	b := newBuilder(s.Rows * s.PerRow)
	row := make([]int, 0, s.PerRow)
	for range s.Rows {
		for row = row[:0]; len(row) < s.PerRow; {
			j := column()
			if at, found := slices.BinarySearch(row, j); !found {
				row = slices.Insert(row, at, j)
			}
		}
		for _, j := range row {
			b.add(j, value())
		}
		b.endRow()
	}
	return b.matrix(s.Cols)
}

// scores returns Ax for a standard normal x.
func scores(a *sparse.Matrix, rng *rand.Rand) []float64 {
	n, d := a.Dims()
	x, z := make([]float64, d), make([]float64, n)
	for j := range x {
		x[j] = rng.NormFloat64()
	}
	sparse.NewOperator(a, 1).MulVec(z, x)
	return z
}

// labels overwrites each z with a label whose log odds are scale·z.
func labels(z []float64, scale float64, rng *rand.Rand) []float64 {
	for i, v := range z {
		z[i] = math.Copysign(1, 1/(1+math.Exp(-scale*v))-rng.Float64())
	}
	return z
}

// builder collects a matrix row by row, each in ascending order of column.
type builder struct {
	ends    []int64
	indices []int32
	values  []float64
}

// newBuilder reserves room, since growing would double the peak memory.
func newBuilder(entries int) *builder {
	return &builder{indices: make([]int32, 0, entries), values: make([]float64, 0, entries)}
}

func (b *builder) add(column int, value float64) {
	b.indices, b.values = append(b.indices, int32(column)), append(b.values, value)
}

func (b *builder) endRow() { b.ends = append(b.ends, int64(len(b.indices))) }

func (b *builder) matrix(cols int) *sparse.Matrix {
	a, err := sparse.New(len(b.ends), cols, slices.Insert(b.ends, 0, 0), b.indices, b.values)
	if err != nil {
		// Only an impossible shape can cause this error.
		panic(err)
	}
	return a
}
