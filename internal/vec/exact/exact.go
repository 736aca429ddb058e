// Package exact evaluates sums of products with no rounding error, or with one rounding, by the
// error-free transformations of Knuth and Dekker. That holds barring overflow and underflow.
package exact

import "math"

// TwoSum returns a + b as a rounded sum and its error.
func TwoSum(a, b float64) (sum, err float64) {
	// The conversions keep the compiler from fusing a caller's product into these sums.
	a, b = float64(a), float64(b)
	sum = a + b
	taken := sum - a
	return sum, (a - (sum - taken)) + (b - taken)
}

// TwoProduct returns ab as a rounded product and its error.
func TwoProduct(a, b float64) (product, err float64) {
	product = float64(a * b) // the conversion forbids fusing
	return product, math.FMA(a, b, -product)
}

// Expansion is a number held as a sum of floats whose bits do not overlap, in order of
// increasing magnitude (Shewchuk, 1997). The empty one is 0.
type Expansion []float64

// Add returns e + v, in e's storage.
func (e Expansion) Add(v float64) Expansion {
	sum := e[:0]
	for _, part := range e {
		v, part = TwoSum(v, part)
		if part != 0 {
			sum = append(sum, part)
		}
	}
	if v != 0 {
		sum = append(sum, v)
	}
	return sum
}

// AddProduct returns e + ab, in e's storage.
func (e Expansion) AddProduct(a, b float64) Expansion {
	product, err := TwoProduct(a, b)
	return e.Add(err).Add(product)
}

// Float returns e to within one unit in the last place. It is 0 only if e is.
func (e Expansion) Float() float64 {
	var sum, err float64
	for k := len(e) - 1; k >= 0 && err == 0; k-- {
		sum, err = TwoSum(sum, e[k])
	}
	return sum
}
