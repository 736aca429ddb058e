package testmat

import "math/big"

// Rat returns x exactly.
func Rat(x float64) *big.Rat { return new(big.Rat).SetFloat64(x) }

// ExactDot returns Σ xᵢyᵢ with no rounding.
func ExactDot(x, y []float64) *big.Rat {
	// These bits hold any sum of products of float64 numbers, and a Float needs no common divisor.
	const precision = 4400
	sum, term := new(big.Float).SetPrec(precision), new(big.Float).SetPrec(precision)
	for i, v := range x {
		sum.Add(sum, term.Mul(big.NewFloat(v), big.NewFloat(y[i])))
	}
	exact, _ := sum.Rat(nil)
	return exact
}

// Within reports whether |got − want| ≤ radius, exactly. It is false if either float is not finite.
func Within(got float64, want *big.Rat, radius float64) bool {
	distance, limit := Rat(got), Rat(radius)
	return distance != nil && limit != nil && distance.Abs(distance.Sub(distance, want)).Cmp(limit) <= 0
}
