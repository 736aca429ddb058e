package vec

import (
	"math"
	"math/bits"

	"github.com/msbacon/msbacon-sparse/internal/vec/cpu"
)

// The elementary functions are accurate to two units in the last place.

// Exp sets dstᵢ = exp xᵢ.
func Exp(dst, x []float64) { apply(dst, x, expAVX, math.Exp) }

// Log sets dstᵢ = log xᵢ, for xᵢ of at least 2⁻¹⁰²². NaN and +Inf give a result that is
// not finite.
func Log(dst, x []float64) { apply(dst, x, logAVX, math.Log) }

// Log1p sets dstᵢ = log(1 + xᵢ), for xᵢ > −1, accurately for small xᵢ too.
func Log1p(dst, x []float64) { apply(dst, x, log1pAVX, math.Log1p) }

// apply leaves no entry to the twin if the kernel runs, since the two round differently.
func apply(dst, x []float64, kernel func(dst, x []float64), twin func(float64) float64) {
	x = x[:len(dst)]
	if cpu.AVX2 {
		kernel(dst, x)
		return
	}
	for i, v := range x {
		dst[i] = twin(v)
	}
}

// Vanishing is about the least result of [PowAbs]. It is far below the rounding of any
// sum that holds a 1, yet its products stay clear of subnormal numbers, which cost
// a hundred cycles each.
const Vanishing = 0x1p-200

// maxSquarings is where repeated squaring costs as much as a logarithm and an exponential.
const maxSquarings = 12

// PowAbs sets dstᵢ = max(|xᵢ|ᵖ, [Vanishing]), for a finite p.
func PowAbs(dst, x []float64, p float64) {
	Abs(dst, x)
	switch whole := p >= 1 && p < 1<<maxSquarings && p == math.Trunc(p); {
	case p == 0:
		Fill(dst, 1)
	case whole:
		AtLeast(dst, dst, math.Exp2(-200/p))
		powWhole(dst, uint64(p))
	default:
		AtLeast(dst, dst, 0x1p-1022)
		Log(dst, dst)
		Scale(dst, p, dst)
		AtLeast(dst, dst, -200*math.Ln2)
		Exp(dst, dst)
	}
}

// powWhole raises x to the power p ≥ 1, reading the bits of p from the top.
func powWhole(x []float64, p uint64) {
	i, top := head(len(x)), uint64(1)<<(bits.Len64(p)-1)
	if i > 0 {
		powAVX(x[:i], p, top)
	}
	for ; i < len(x); i++ {
		v := x[i]
		for bit := top >> 1; bit > 0; bit >>= 1 {
			v *= v
			if p&bit != 0 {
				v *= x[i]
			}
		}
		x[i] = v
	}
}
