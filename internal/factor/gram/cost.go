// Package gram forms and factors the matrices G = Aᵀ diag(w) A, densely or sparsely, and says what
// that costs. The preconditioners use its factors as approximations. A [Rank] uses one as a proof
// that columns are independent.
package gram

import "math"

// Costs are counted in the time that a fused product spends on one stored entry.
const (
	FlopCost   = 0.025 // This is the cost of one operation of a dense factorisation.
	PairCost   = 0.7   // This is the cost of adding one product aᵢⱼaᵢₖ to a stored system.
	streamCost = 0.3   // This is the cost of one entry of a factor in a triangular solve.

	// MemoryBudget is the most bytes that a factor may take.
	MemoryBudget = 2 << 30
	// cacheBytes is the size of a system that is formed within the second-level cache.
	cacheBytes = 1 << 18
)

// Cost is the estimated work of building a factor and of solving with it once, and its memory.
type Cost struct{ Update, Apply, Bytes float64 }

// negligible is the least diagonal entry whose reciprocal is safe to multiply by.
const negligible = 0x1p-900

// Reciprocal returns 1/h, or 0 for a column that carries no weight.
func Reciprocal(h float64) float64 {
	if h > negligible {
		return 1 / h
	}
	return 0
}

// equilibrate sets scale to the S for which SGS has a unit diagonal.
func equilibrate(scale, diagonal []float64) {
	for j, h := range diagonal {
		scale[j] = math.Sqrt(Reciprocal(h))
	}
}
