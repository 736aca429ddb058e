package team

import "github.com/msbacon/msbacon-sparse/internal/vec"

// These are the kernels of package vec, shared out among the team. A nil team runs them
// on the caller's thread, and allocates nothing.

func (t *Team) splits(n int) bool { return t != nil && t.Parts(n/2) > 1 }

// AddScaled sets dst = x + αy.
func (t *Team) AddScaled(dst, x []float64, alpha float64, y []float64) {
	if !t.splits(len(dst)) {
		vec.AddScaled(dst, x, alpha, y)
		return
	}
	t.Each(len(dst), func(lo, hi int) { vec.AddScaled(dst[lo:hi], x[lo:], alpha, y[lo:]) })
}

// AddProduct sets dstᵢ = xᵢ + wᵢyᵢ.
func (t *Team) AddProduct(dst, x, w, y []float64) {
	if !t.splits(len(dst)) {
		vec.AddProduct(dst, x, w, y)
		return
	}
	t.Each(len(dst), func(lo, hi int) { vec.AddProduct(dst[lo:hi], x[lo:], w[lo:], y[lo:]) })
}

// Mul sets dstᵢ = xᵢyᵢ.
func (t *Team) Mul(dst, x, y []float64) {
	if !t.splits(len(dst)) {
		vec.Mul(dst, x, y)
		return
	}
	t.Each(len(dst), func(lo, hi int) { vec.Mul(dst[lo:hi], x[lo:], y[lo:]) })
}

// Dot returns Σ xᵢyᵢ.
func (t *Team) Dot(x, y []float64) float64 {
	if !t.splits(len(x)) {
		return vec.Dot(x, y)
	}
	return t.sum(len(x), func(lo, hi int) float64 { return vec.Dot(x[lo:hi], y[lo:]) })
}

// Dot3 returns Σ xᵢwᵢyᵢ.
func (t *Team) Dot3(x, w, y []float64) float64 {
	if !t.splits(len(x)) {
		return vec.Dot3(x, w, y)
	}
	return t.sum(len(x), func(lo, hi int) float64 { return vec.Dot3(x[lo:hi], w[lo:], y[lo:]) })
}

func (t *Team) sum(n int, of func(lo, hi int) float64) float64 {
	sums := make([]float64, t.Parts(n))
	t.Run(len(sums), func(p int) { sums[p] = of(Span(n, len(sums), p)) })
	return vec.Sum(sums)
}

// Copy is the built-in copy, for a source at least as long as dst.
func (t *Team) Copy(dst, src []float64) {
	t.Each(len(dst), func(lo, hi int) { copy(dst[lo:hi], src[lo:]) })
}
