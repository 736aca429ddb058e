// Package vec holds the dense vector kernels.
//
// The destination comes first and may be one of the operands. Operands are at
// least as long as the first argument. Results do not depend on where the slices lie
// in memory, and an entry of an elementwise result does not depend on its position.
//
// Each function hands the longest run that it can to an assembly kernel. The loop
// that does the rest is that kernel's plain Go twin.
package vec

import (
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/memory/pages"
	"github.com/msbacon/msbacon-sparse/internal/vec/cpu"
)

// Eps is the spacing of float64 at 1.
const Eps = 0x1p-52

// New returns a vector of n zeros.
func New(n int) []float64 { return pages.Make[float64](n) }

// lanes is the number of entries in a vector register.
const lanes = 4

// head returns how many of n entries an assembly kernel takes.
func head(n int) int {
	if cpu.AVX2 {
		return n &^ (lanes - 1)
	}
	return 0
}

// Dot returns Σ xᵢyᵢ.
func Dot(x, y []float64) (sum float64) {
	y = y[:len(x)]
	i := head(len(x))
	if i > 0 {
		sum = dotAVX(x[:i], y)
	}
	for ; i < len(x); i++ {
		sum += x[i] * y[i]
	}
	return sum
}

// Dot3 returns Σ xᵢwᵢyᵢ.
func Dot3(x, w, y []float64) (sum float64) {
	w, y = w[:len(x)], y[:len(x)]
	i := head(len(x))
	if i > 0 {
		sum = dot3AVX(x[:i], w, y)
	}
	for ; i < len(x); i++ {
		sum += x[i] * w[i] * y[i]
	}
	return sum
}

// Sum returns Σ xᵢ.
func Sum(x []float64) (sum float64) {
	i := head(len(x))
	if i > 0 {
		sum = sumAVX(x[:i])
	}
	for _, v := range x[i:] {
		sum += v
	}
	return sum
}

// FoldSum returns Σ xᵢ by pairwise summation, whose error grows only with the logarithm of the
// length. It overwrites x.
func FoldSum(x []float64) float64 {
	for len(x) > 2*lanes {
		half := len(x) / 2
		AddScaled(x[:half], x, 1, x[len(x)-half:])
		x = x[:len(x)-half]
	}
	return Sum(x)
}

// SumAbs returns Σ |xᵢ|.
func SumAbs(x []float64) (sum float64) {
	i := head(len(x))
	if i > 0 {
		sum = sumAbsAVX(x[:i])
	}
	for _, v := range x[i:] {
		sum += math.Abs(v)
	}
	return sum
}

// MaxAbs returns the greatest |xᵢ|, passing over NaN.
func MaxAbs(x []float64) (top float64) {
	i := head(len(x))
	if i > 0 {
		top = maxAbsAVX(x[:i])
	}
	for _, v := range x[i:] {
		if a := math.Abs(v); a > top {
			top = a
		}
	}
	return top
}

// AddScaled sets dst = x + αy.
func AddScaled(dst, x []float64, alpha float64, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	i := head(len(dst))
	if i > 0 {
		addScaledAVX(dst[:i], x, y, alpha)
	}
	for ; i < len(dst); i++ {
		dst[i] = x[i] + float64(alpha*y[i]) // the conversion forbids fusing
	}
}

// AddProduct sets dstᵢ = xᵢ + wᵢyᵢ.
func AddProduct(dst, x, w, y []float64) {
	x, w, y = x[:len(dst)], w[:len(dst)], y[:len(dst)]
	i := head(len(dst))
	if i > 0 {
		addProductAVX(dst[:i], x, w, y)
	}
	for ; i < len(dst); i++ {
		dst[i] = x[i] + float64(w[i]*y[i])
	}
}

// AddScaledProduct adds αxᵢyᵢ to dstᵢ.
func AddScaledProduct(dst []float64, alpha float64, x, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	i := head(len(dst))
	if i > 0 {
		addScaledProductAVX(dst[:i], x, y, alpha)
	}
	for ; i < len(dst); i++ {
		dst[i] += float64(alpha * x[i] * y[i])
	}
}

// Mul sets dstᵢ = xᵢyᵢ.
func Mul(dst, x, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	i := head(len(dst))
	if i > 0 {
		mulAVX(dst[:i], x, y)
	}
	for ; i < len(dst); i++ {
		dst[i] = x[i] * y[i]
	}
}

// Div sets dstᵢ = xᵢ/yᵢ.
func Div(dst, x, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	i := head(len(dst))
	if i > 0 {
		divAVX(dst[:i], x, y)
	}
	for ; i < len(dst); i++ {
		dst[i] = x[i] / y[i]
	}
}

// InverseHypot sets dstᵢ = 1/√(xᵢ² + w²), or 0 where that sum overflows.
func InverseHypot(dst, x []float64, w float64) {
	x = x[:len(dst)]
	i := head(len(dst))
	if i > 0 {
		inverseHypotAVX(dst[:i], x, w*w, 1)
	}
	for ; i < len(dst); i++ {
		dst[i] = 1 / math.Sqrt(float64(x[i]*x[i])+float64(w*w))
	}
}

// Affine sets dstᵢ = αxᵢ + β.
func Affine(dst []float64, alpha float64, x []float64, beta float64) {
	x = x[:len(dst)]
	i := head(len(dst))
	if i > 0 {
		affineAVX(dst[:i], x, alpha, beta)
	}
	for ; i < len(dst); i++ {
		dst[i] = float64(alpha*x[i]) + beta
	}
}

// Scale sets dst = αx.
func Scale(dst []float64, alpha float64, x []float64) { Affine(dst, alpha, x, 0) }

// Abs sets dstᵢ = |xᵢ|.
func Abs(dst, x []float64) {
	x = x[:len(dst)]
	i := head(len(dst))
	if i > 0 {
		absAVX(dst[:i], x)
	}
	for ; i < len(dst); i++ {
		dst[i] = math.Abs(x[i])
	}
}

// AtLeast sets dstᵢ = max(xᵢ, floor). NaN stays NaN.
func AtLeast(dst, x []float64, floor float64) {
	x = x[:len(dst)]
	i := head(len(dst))
	if i > 0 {
		atLeastAVX(dst[:i], x, floor)
	}
	for ; i < len(dst); i++ {
		dst[i] = x[i]
		if floor > x[i] {
			dst[i] = floor
		}
	}
}

// Clip sets dstᵢ to the nearest number to xᵢ in [−limit, limit]. A NaN stays.
func Clip(dst, x []float64, limit float64) {
	x = x[:len(dst)]
	i := head(len(dst))
	if i > 0 {
		clipAVX(dst[:i], x, -limit, limit)
	}
	for ; i < len(dst); i++ {
		dst[i] = min(max(x[i], -limit), limit)
	}
}

// Min sets dstᵢ = min(xᵢ, yᵢ), or to xᵢ if either is NaN.
func Min(dst, x, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	i := head(len(dst))
	if i > 0 {
		minAVX(dst[:i], x, y)
	}
	for ; i < len(dst); i++ {
		least := x[i]
		if y[i] < least {
			least = y[i]
		}
		dst[i] = least
	}
}

// Max sets dstᵢ = max(xᵢ, yᵢ), or to xᵢ if either is NaN.
func Max(dst, x, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	i := head(len(dst))
	if i > 0 {
		maxAVX(dst[:i], x, y)
	}
	for ; i < len(dst); i++ {
		greatest := x[i]
		if y[i] > greatest {
			greatest = y[i]
		}
		dst[i] = greatest
	}
}

// Equal reports whether xᵢ = yᵢ for every i.
func Equal(x, y []float64) bool {
	y = y[:len(x)]
	i := head(len(x))
	return (i == 0 || equalAVX(x[:i], y)) && slices.Equal(x[i:], y[i:])
}

// Fill sets every dstᵢ to v.
func Fill(dst []float64, v float64) {
	i := head(len(dst))
	if i > 0 {
		fillAVX(dst[:i], v)
	}
	for ; i < len(dst); i++ {
		dst[i] = v
	}
}

// Gather returns the listed entries of x, or nil if x is nil.
func Gather(x []float64, index []int32) []float64 {
	if x == nil {
		return nil
	}
	part := New(len(index))
	for k, j := range index {
		part[k] = x[j]
	}
	return part
}
