package reference

import (
	"math"
	"math/big"
	"sync"
)

const (
	// precision, in bits, leaves some 150 after the square of a condition number of 1e27 is lost.
	precision = 320
	// elementaryPrecision is that of exp and log. It leaves 80 bits of a Poisson loss that
	// cancels to the square of float64's precision.
	elementaryPrecision = 192
)

func zero() *big.Float               { return new(big.Float).SetPrec(precision) }
func number(x float64) *big.Float    { return zero().SetFloat64(x) }
func add(x, y *big.Float) *big.Float { return zero().Add(x, y) }
func sub(x, y *big.Float) *big.Float { return zero().Sub(x, y) }
func mul(x, y *big.Float) *big.Float { return zero().Mul(x, y) }
func quo(x, y *big.Float) *big.Float { return zero().Quo(x, y) }
func abs(x *big.Float) *big.Float    { return zero().Abs(x) }

func times(a float64, x *big.Float) *big.Float { return mul(big.NewFloat(a), x) }

func rounded(x *big.Float) float64 {
	f, _ := x.Float64()
	return f
}

// vector is a slice of numbers that are never changed in place, so that copies may share them.
type vector []*big.Float

func numbers(v []float64) vector {
	x := make(vector, len(v))
	for i := range v {
		x[i] = number(v[i])
	}
	return x
}

func zeros(n int) vector {
	x, shared := make(vector, n), zero()
	for i := range x {
		x[i] = shared
	}
	return x
}

func (x vector) rounded() []float64 {
	v := make([]float64, len(x))
	for i := range x {
		v[i] = rounded(x[i])
	}
	return v
}

// plus returns x + t·p.
func (x vector) plus(t *big.Float, p vector) vector {
	y := make(vector, len(x))
	for i := range x {
		y[i] = add(x[i], mul(t, p[i]))
	}
	return y
}

// dot returns Σ xᵢyᵢ over the entries of x.
func dot(x, y vector) *big.Float {
	sum, spare, term := zero(), zero(), zero()
	for i := range x {
		if x[i].Sign() != 0 && y[i].Sign() != 0 {
			// The sum goes to a spare number, since math/big allocates for a sum in place.
			term.Mul(x[i], y[i])
			spare.Add(sum, term)
			sum, spare = spare, sum
		}
	}
	return sum
}

func norm1(x vector) *big.Float {
	sum := zero()
	for _, v := range x {
		sum.Add(sum, abs(v))
	}
	return sum
}

const (
	// expSteps is the number of tabulated values of exp for each unit of its argument.
	expSteps = 1 << 12
	// expTerms of the Taylor series reach 2⁻²⁰⁰ within half a step of 0.
	expTerms = 13
)

// expTable holds log 2, the Taylor coefficients 1/k!, and exp(j/expSteps) up to 2.
type expTable struct {
	ln2            *big.Float
	taylor, powers vector
}

var tabulated = sync.OnceValue(func() *expTable {
	t := &expTable{ln2: zero(), taylor: vector{number(1)}, powers: vector{number(1)}}
	for k := 1; k <= precision; k++ { // log 2 = Σ 2⁻ᵏ/k
		t.ln2 = add(t.ln2, quo(number(math.Ldexp(1, -k)), number(float64(k))))
	}
	step := number(1)
	for k := 1; k <= 2*expTerms; k++ {
		t.taylor = append(t.taylor, quo(t.taylor[k-1], number(float64(k))))
		step = add(step, times(math.Pow(expSteps, -float64(k)), t.taylor[k]))
	}
	for j := range expSteps {
		t.powers = append(t.powers, mul(t.powers[j], step))
	}
	return t
})

// exp returns eˣ = 2ᵏ·exp(j/expSteps)·eʳ, or 0 if that is far below the range of float64.
func exp(x *big.Float) *big.Float {
	t, estimate := tabulated(), rounded(x)
	if estimate < -2000 {
		return zero()
	}
	k := math.Floor(estimate / math.Ln2)
	j := math.Round((estimate - k*math.Ln2) * expSteps)
	r := sub(sub(x, times(k, t.ln2)), number(j/expSteps)).SetPrec(elementaryPrecision)
	sum, product := zero().SetPrec(elementaryPrecision), zero().SetPrec(elementaryPrecision)
	for m := expTerms - 1; m >= 0; m-- {
		sum.Add(product.Mul(sum, r), t.taylor[m])
	}
	return sum.SetMantExp(mul(sum, t.powers[int(j)]), int(k))
}

// log returns the logarithm of x > 0, by correcting that of float64.
func log(x *big.Float) *big.Float {
	mantissa := zero()
	exponent := x.MantExp(mantissa)
	y := math.Log(rounded(mantissa)) + float64(exponent)*math.Ln2
	return add(number(y), log1p(sub(mul(x, exp(number(-y))), number(1))))
}

// log1p returns log(1 + x).
func log1p(x *big.Float) *big.Float {
	if math.Abs(rounded(x)) > 0x1p-38 {
		return log(add(x, number(1)))
	}
	square := mul(x, x)
	return add(x, mul(square, sub(quo(x, number(3)), number(0.5))))
}

// pow returns xᵖ for x ≥ 0 and p > 0.
func pow(x, p *big.Float) *big.Float {
	if x.Sign() == 0 {
		return x
	}
	return exp(mul(p, log(x)))
}
