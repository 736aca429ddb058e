package loss

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/vec/exact"
)

// nearLink is the distance of a score from the link of its target below which the rounding of either shows in the loss.
const nearLink = 1e-4

// pair is a number of twice the precision of float64.
type pair struct{ hi, lo float64 }

func (a pair) plus(b pair) pair {
	hi, lo := exact.TwoSum(a.hi, b.hi)
	hi, lo = exact.TwoSum(hi, lo+a.lo+b.lo)
	return pair{hi, lo}
}

func (a pair) times(b pair) pair {
	hi, lo := exact.TwoProduct(a.hi, b.hi)
	hi, lo = exact.TwoSum(hi, lo+a.hi*b.lo+a.lo*b.hi)
	return pair{hi, lo}
}

// exp returns eᵃ to about 26 digits, by squaring that of a fraction of a.
func (a pair) exp() pair {
	_, size := math.Frexp(a.hi)
	squarings := max(size+8, 0)
	x := pair{math.Ldexp(a.hi, -squarings), math.Ldexp(a.lo, -squarings)}
	sum := pair{hi: 1}
	for k := 10.0; k > 0; k-- {
		inverse := pair{1 / k, math.FMA(-1/k, k, 1) / k}
		sum = sum.times(x).times(inverse).plus(pair{hi: 1})
	}
	for range squarings {
		sum = sum.times(sum)
	}
	return sum
}

// PreciseValue returns the value of g at the scores z + low(). Most losses need only z.
func PreciseValue(g Loss, z []float64, low func() []float64) float64 {
	if sum, ok := g.(*Sum); ok && sum.Row == (Binomial{}) {
		return sum.binomialValue(z, low())
	}
	return g.Value(z)
}

// binomialValue returns the value of a sum of binomial losses at the scores z + low. Near a perfect fit a row's loss is
// the square of z − logit b, of which float64 keeps few digits, so that is taken from the odds in twice the precision.
func (g *Sum) binomialValue(z, low []float64) float64 {
	var value, gradient, curvature, scratch [1]float64
	var total float64
	for i, b := range g.Targets {
		w := kernel.ValueAt(g.Weights, i)
		score := pair{z[i], low[i]}
		if w == 0 {
			continue
		}
		if g.Offsets != nil {
			score = score.plus(pair{hi: g.Offsets[i]})
		}
		if math.Abs(score.hi-g.Row.Link(b)) < nearLink && b > 1e-200 {
			rest := pair{hi: 1}.plus(pair{hi: -b})
			t := math.Log1p(score.exp().times(rest).plus(pair{hi: -b}).hi / b)
			value[0] = math.Log1p(b*expSeries(rest.hi*t) + rest.hi*expSeries(-b*t))
		} else {
			g.Row.Eval(value[:], gradient[:], curvature[:], []float64{score.hi}, g.Targets[i:i+1], scratch[:])
		}
		total += w * value[0]
	}
	return g.Rows.SumOf(total)
}
