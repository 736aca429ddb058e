// Package vec holds the dense vector kernels.
//
// The destination comes first and may be one of the operands. Operands are at
// least as long as the first argument. Results depend on the values alone, not on
// where the slices lie in memory.
package vec

import "math"

// Eps is the spacing of float64 at 1.
const Eps = 0x1p-52

// Dot returns Σ xᵢyᵢ.
func Dot(x, y []float64) float64 {
	y = y[:len(x)]
	var s0, s1, s2, s3 float64
	for ; len(x) >= 4 && len(y) >= 4; x, y = x[4:], y[4:] {
		s0 += x[0] * y[0]
		s1 += x[1] * y[1]
		s2 += x[2] * y[2]
		s3 += x[3] * y[3]
	}
	for i, v := range x {
		s0 += v * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

// Dot3 returns Σ xᵢwᵢyᵢ.
func Dot3(x, w, y []float64) (s float64) {
	w, y = w[:len(x)], y[:len(x)]
	for i, v := range x {
		s += v * w[i] * y[i]
	}
	return s
}

// Sum returns Σ xᵢ.
func Sum(x []float64) (s float64) {
	for _, v := range x {
		s += v
	}
	return s
}

// MaxAbs returns the greatest |xᵢ|, passing over NaN.
func MaxAbs(x []float64) (top float64) {
	for _, v := range x {
		if a := math.Abs(v); a > top {
			top = a
		}
	}
	return top
}

// AddScaled sets dst = x + αy.
func AddScaled(dst, x []float64, alpha float64, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = x[i] + alpha*y[i]
	}
}

// AddProduct sets dstᵢ = xᵢ + wᵢyᵢ.
func AddProduct(dst, x, w, y []float64) {
	x, w, y = x[:len(dst)], w[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = x[i] + w[i]*y[i]
	}
}

// Mul sets dstᵢ = xᵢyᵢ.
func Mul(dst, x, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = x[i] * y[i]
	}
}

// Affine sets dstᵢ = αxᵢ + β.
func Affine(dst []float64, alpha float64, x []float64, beta float64) {
	x = x[:len(dst)]
	for i := range dst {
		dst[i] = alpha*x[i] + beta
	}
}

// Scale sets dst = αx.
func Scale(dst []float64, alpha float64, x []float64) { Affine(dst, alpha, x, 0) }

// Fill sets every dstᵢ to v.
func Fill(dst []float64, v float64) {
	for i := range dst {
		dst[i] = v
	}
}

// Exp sets dstᵢ = exp xᵢ.
func Exp(dst, x []float64) {
	for i := range dst {
		dst[i] = math.Exp(x[i])
	}
}

// Log sets dstᵢ = log xᵢ.
func Log(dst, x []float64) {
	for i := range dst {
		dst[i] = math.Log(x[i])
	}
}

// SumAbs returns Σ |xᵢ|.
func SumAbs(x []float64) (s float64) {
	for _, v := range x {
		s += math.Abs(v)
	}
	return s
}

// Log1p sets dstᵢ = log(1 + xᵢ), accurately for small xᵢ too.
func Log1p(dst, x []float64) {
	for i := range dst {
		dst[i] = math.Log1p(x[i])
	}
}
