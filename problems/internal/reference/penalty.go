package reference

import (
	"math"
	"math/big"
	"reflect"
	"slices"

	"github.com/msbacon/msbacon-sparse/problems"
)

// penalty is l1·|x| + (l2/2)·x² for one coefficient, from lo to hi.
type penalty struct{ l1, l2, lo, hi *big.Float }

// setPenalties reads the fields that all the problem types share.
func (p *Problem) setPenalties(problem problems.Problem) {
	fields := reflect.ValueOf(problem)
	l1, l2 := fields.FieldByName("L1").Float(), fields.FieldByName("L2").Float()
	c := fields.FieldByName("PerColumn").Interface().(problems.PerColumn)
	for j := range p.cols {
		entry := func(v []float64, fallback float64) *big.Float { return number(gather(v, []int{j}, fallback)[0]) }
		factor, variance := entry(c.Factors, 1), number(1)
		if c.Standardize {
			variance = p.variance(j)
		}
		h := penalty{
			l1: times(l1, mul(factor, zero().Sqrt(variance))), l2: times(l2, mul(factor, variance)),
			lo: entry(c.Lower, math.Inf(-1)), hi: entry(c.Upper, math.Inf(1)),
		}
		p.penalties = append(p.penalties, slices.Repeat([]penalty{h}, p.outputs)...)
	}
}

// variance returns the weighted variance of column j, dividing by the total weight.
func (p *Problem) variance(j int) *big.Float {
	total := norm1(numbers(p.weights))
	mean := quo(weightedSum(p.weights, func(i int) *big.Float { return p.rows[i][j] }), total)
	return quo(weightedSum(p.weights, func(i int) *big.Float {
		deviation := sub(p.rows[i][j], mean)
		return mul(deviation, deviation)
	}), total)
}

func (h penalty) absent() bool {
	return h.l1.Sign() == 0 && h.l2.Sign() == 0 && h.lo.IsInf() && h.hi.IsInf()
}

// value takes x to be within bounds.
func (h penalty) value(x *big.Float) *big.Float {
	return add(mul(h.l1, abs(x)), times(0.5, mul(h.l2, mul(x, x))))
}

func (h penalty) clip(x *big.Float) *big.Float {
	if x.Cmp(h.lo) < 0 {
		return h.lo
	} else if x.Cmp(h.hi) > 0 {
		return h.hi
	}
	return x
}

// piece is an interval within the bounds on which l1·|x| is linear.
type piece struct{ lo, hi, slope *big.Float }

// pieceFrom returns the piece on which x moves in the direction ±1, or nil if a bound stops it.
func (h penalty) pieceFrom(x *big.Float, direction int) *piece {
	switch {
	case direction > 0 && x.Cmp(h.hi) >= 0, direction < 0 && x.Cmp(h.lo) <= 0:
		return nil
	case h.l1.Sign() == 0:
		return &piece{h.lo, h.hi, h.l1}
	case x.Sign() > 0, x.Sign() == 0 && direction > 0:
		return &piece{h.clip(zero()), h.hi, h.l1}
	}
	return &piece{h.lo, h.clip(zero()), times(-1, h.l1)}
}

// pieceAround returns the piece that has x inside it, or nil if x is at a bound or a kink.
func (h penalty) pieceAround(x *big.Float) *piece {
	if around := h.pieceFrom(x, 1); around != nil && x.Cmp(around.lo) > 0 {
		return around
	}
	return nil
}
