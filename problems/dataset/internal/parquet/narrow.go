package parquet

import (
	"math"
	"strconv"

	pq "github.com/parquet-go/parquet-go"

	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
)

// narrowCategory reads floats of 16 or 32 bits as categories. Each is named as a CSV file has it, by the shortest
// decimal that tells it from its neighbours: 0.1, not 0.10000000149011612. If the known categories of a model have
// the long name, that is kept.
func narrowCategory(exact converter, bits int, known []string) converter {
	shorten := shortestSingle
	if bits == 16 {
		shorten = shortestHalf
	}
	return func(v pq.Value) table.Cell {
		c := exact(v)
		if known != nil {
			if _, found := cell.Find(known, strconv.FormatFloat(c.Value, 'f', -1, 64)); found {
				return c
			}
		}
		return number(shorten(c.Value))
	}
}

// shortestSingle returns the decimal with the fewest digits that rounds to x, which is a float32.
func shortestSingle(x float64) float64 {
	short, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', -1, 32), 64) // The text is a valid number.
	return short
}

// shortestHalf returns the decimal with the fewest digits that rounds to x, which is a float of 16 bits.
func shortestHalf(x float64) float64 {
	const maxDigits = 5 // They tell all such floats apart.
	for digits := 1; digits <= maxDigits; digits++ {
		// Above a power of two the floats are twice as far apart as below it, so a decimal there may round to x
		// although the nearest does not. The second candidate is the nearest to the middle of that interval.
		for _, near := range []float64{x, x + math.Copysign(halfSpacing(x)/8, x)} {
			short, _ := strconv.ParseFloat(strconv.FormatFloat(near, 'e', digits-1, 64), 64) // The text is a valid number.
			if spacing := halfSpacing(short); math.RoundToEven(short/spacing)*spacing == x {
				return short
			}
		}
	}
	return x
}

// halfSpacing returns the distance between the floats of 16 bits around x.
func halfSpacing(x float64) float64 {
	const significantBits, leastExponent = 11, -24
	_, exponent := math.Frexp(x)
	return math.Ldexp(1, max(exponent-significantBits, leastExponent))
}
