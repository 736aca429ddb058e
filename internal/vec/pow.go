package vec

import "math"

// Vanishing is the least result of [PowAbs]. It is far below the rounding of any
// sum that holds a 1, yet its products stay clear of subnormal numbers, which cost
// a hundred cycles each.
const Vanishing = 0x1p-200

// PowAbs sets dstᵢ = max(|xᵢ|ᵖ, [Vanishing]), for a finite p.
func PowAbs(dst, x []float64, p float64) {
	switch p {
	case 0:
		Fill(dst, 1)
	case 2:
		Mul(dst, x, x)
		AtLeast(dst, dst, Vanishing)
	default:
		Abs(dst, x)
		AtLeast(dst, dst, 0x1p-1022)
		Log(dst, dst)
		Scale(dst, p, dst)
		AtLeast(dst, dst, math.Log(Vanishing))
		Exp(dst, dst)
	}
}

// Abs sets dstᵢ = |xᵢ|.
func Abs(dst, x []float64) {
	x = x[:len(dst)]
	for i := range dst {
		dst[i] = math.Abs(x[i])
	}
}

// AtLeast sets dstᵢ = max(xᵢ, floor). NaN stays NaN.
func AtLeast(dst, x []float64, floor float64) {
	x = x[:len(dst)]
	for i := range dst {
		dst[i] = max(x[i], floor)
	}
}
