package numpy

import (
	"fmt"
	"math"
)

// dtype is the type of an array's values.
type dtype struct {
	kind  byte // NumPy's letter: b, i, u or f; S or U for text
	width int  // bytes in a value
}

// narrow returns the value that SciPy gives to repeated entries of this type, from their sum as a float64. SciPy adds
// within the type, so booleans are joined by "or". A sum that overflows the type is an error, since SciPy itself has two
// answers for it: toarray wraps it around, and a product with a vector of floats does not.
func (t dtype) narrow(sum float64) (float64, error) {
	bits := 8 * t.width
	var name string
	var fits bool
	switch t.kind {
	case 'b':
		return min(sum, 1), nil
	case 'u':
		name = "uint"
		fits = sum <= math.Ldexp(1, bits)-1
	case 'i':
		name = "int"
		limit := math.Ldexp(1, bits-1)
		fits = -limit <= sum && sum <= limit-1
	default:
		name = "float"
		if bits == 32 {
			sum = float64(float32(sum))
		}
		fits = !math.IsInf(sum, 0)
	}
	if !fits {
		return 0, fmt.Errorf("the sum of the repeated entries overflows %s%d; save the matrix with a wider type", name, bits)
	}
	return sum, nil
}
