//go:build !amd64 || purego

package vec

// This build never calls a kernel: cpu.AVX2 is the constant false.
var (
	dotAVX              func(x, y []float64) float64
	dot3AVX             func(x, w, y []float64) float64
	sumAVX              func(x []float64) float64
	sumAbsAVX           func(x []float64) float64
	maxAbsAVX           func(x []float64) float64
	addScaledAVX        func(dst, x, y []float64, alpha float64)
	addProductAVX       func(dst, x, w, y []float64)
	addScaledProductAVX func(dst, x, y []float64, alpha float64)
	mulAVX              func(dst, x, y []float64)
	divAVX              func(dst, x, y []float64)
	affineAVX           func(dst, x []float64, alpha, beta float64)
	inverseHypotAVX     func(dst, x []float64, square, one float64)
	clipAVX             func(dst, x []float64, lo, hi float64)
	absAVX              func(dst, x []float64)
	atLeastAVX          func(dst, x []float64, floor float64)
	minAVX, maxAVX      func(dst, x, y []float64)
	equalAVX            func(x, y []float64) bool
	fillAVX             func(dst []float64, v float64)
	powAVX              func(x []float64, p, top uint64)
	expAVX              func(dst, x []float64)
	logAVX              func(dst, x []float64)
	log1pAVX            func(dst, x []float64)
)
