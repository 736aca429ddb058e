package workload

import (
	"math"
	"math/rand/v2"
)

// images returns square grey images of smooth blots, with about half of their pixels 0, and labels ±1 from a logistic
// model. Neighbouring pixels are strongly correlated. From about 50,000 entries on they have 28 × 28 pixels.
func images(entries int, rng *rand.Rand) Data {
	const blots, levels, grain = 8, 255, 0.1
	side := min(28, int(math.Sqrt(float64(entries)/60)))
	b, pixels, along := newBuilder(entries+side*side), make([]float64, side*side), make([]float64, side)
	for len(b.indices) < entries {
		clear(pixels)
		for range blots {
			x, y, height := rng.Float64(), rng.Float64(), rng.NormFloat64()
			bump := func(k int, centre float64) float64 {
				return math.Exp(-30 * math.Pow(float64(k)/float64(side)-centre, 2))
			}
			for k := range along {
				along[k] = height * bump(k, x)
			}
			for row := range side {
				across := bump(row, y)
				for k, v := range along {
					pixels[row*side+k] += across * v
				}
			}
		}
		for j, v := range pixels {
			if level := math.Round(levels * min(v+grain*rng.NormFloat64(), 1)); level > 0 {
				b.add(j, math.Round(level/levels*1e6)/1e6)
			}
		}
		b.endRow()
	}
	a := b.matrix(side * side)
	return Data{a, labels(standardized(scores(a, rng), 0), 4, rng)}
}

// table returns a dozen normal columns, and linear targets whose noise has heavy tails.
func table(entries int, rng *rand.Rand) Data {
	const cols = 12
	next := -1
	a := Shape{entries / cols, cols, cols}.matrix(func() int { next++; return next % cols }, rng.NormFloat64)
	y := scores(a, rng)
	for i := range y {
		y[i] += rng.NormFloat64() * math.Exp(rng.NormFloat64()/2)
	}
	return Data{a, y}
}
