//go:build !purego

package vec

// The first slice of each kernel gives the length. It is a positive multiple of four,
// except for the elementary functions, which take any.

//go:noescape
func dotAVX(x, y []float64) float64

//go:noescape
func dot3AVX(x, w, y []float64) float64

//go:noescape
func sumAVX(x []float64) float64

//go:noescape
func sumAbsAVX(x []float64) float64

//go:noescape
func maxAbsAVX(x []float64) float64

//go:noescape
func addScaledAVX(dst, x, y []float64, alpha float64)

//go:noescape
func addProductAVX(dst, x, w, y []float64)

//go:noescape
func addScaledProductAVX(dst, x, y []float64, alpha float64)

//go:noescape
func mulAVX(dst, x, y []float64)

//go:noescape
func divAVX(dst, x, y []float64)

//go:noescape
func affineAVX(dst, x []float64, alpha, beta float64)

//go:noescape
func inverseHypotAVX(dst, x []float64, square, one float64)

//go:noescape
func clipAVX(dst, x []float64, lo, hi float64)

//go:noescape
func absAVX(dst, x []float64)

//go:noescape
func atLeastAVX(dst, x []float64, floor float64)

//go:noescape
func minAVX(dst, x, y []float64)

//go:noescape
func maxAVX(dst, x, y []float64)

//go:noescape
func equalAVX(x, y []float64) bool

//go:noescape
func fillAVX(dst []float64, v float64)

//go:noescape
func powAVX(x []float64, p, top uint64)

//go:noescape
func expAVX(dst, x []float64)

//go:noescape
func logAVX(dst, x []float64)

//go:noescape
func log1pAVX(dst, x []float64)
