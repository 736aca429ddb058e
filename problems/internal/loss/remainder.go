package loss

import "math"

// seriesRadius is the |t| below which eᵗ − 1 − t is summed as a series. Within it seven terms reach
// the precision of float64, and beyond it the subtraction loses at most 11 bits.
const seriesRadius = 1.0 / 32

// expSeries returns eᵗ − 1 − t, for |t| < seriesRadius.
func expSeries(t float64) float64 {
	return t * t * (1.0/2 + t*(1.0/6+t*(1.0/24+t*(1.0/120+t*(1.0/720+t*(1.0/5040+t/40320))))))
}

// ExpRemainder returns eᵗ − 1 − t, given eᵗ. Each deviance is made of such terms, where t is
// the score's distance from a perfect fit.
func ExpRemainder(t, exp float64) float64 {
	if math.Abs(t) < seriesRadius {
		return expSeries(t)
	}
	return exp - 1 - t
}
