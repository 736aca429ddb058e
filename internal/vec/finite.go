package vec

import (
	"math"
	"slices"
)

// Tiny is the least normal number. It stands in for 0 in a divisor, or under a logarithm whose
// result is then multiplied by 0.
const Tiny = 0x1p-1022

// Finite reports whether v is neither infinite nor NaN.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// FirstNonFinite returns the position of the first entry that is not finite, or −1.
func FirstNonFinite(x []float64) int {
	return slices.IndexFunc(x, func(v float64) bool { return !Finite(v) })
}
