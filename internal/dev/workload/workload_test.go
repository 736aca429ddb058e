package workload

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestSeedDecidesTheProblem(t *testing.T) {
	shape := Shape{Rows: 50, Cols: 16, PerRow: 16}
	for name, generate := range map[string]func(Shape, uint64) Data{
		"scatter": Scatter, "labelled": Labelled, "words": Words,
		"surface": func(s Shape, seed uint64) Data { return Surface(s.Rows, 4, seed) },
	} {
		first, again, other := generate(shape, 1), generate(shape, 1), generate(shape, 2)
		if !mat.Equal(first.A, again.A) || !slices.Equal(first.Y, again.Y) {
			t.Errorf("%s: one seed gave two problems", name)
		}
		if slices.Equal(first.Y, other.Y) {
			t.Errorf("%s: two seeds gave the same targets", name)
		}
		if _, indices, _ := first.A.Raw(); len(indices) != shape.Rows*shape.PerRow {
			t.Errorf("%s: %d entries, want %d", name, len(indices), shape.Rows*shape.PerRow)
		}
	}
}

// Uniform cubic B-splines reproduce 1 and x, with the coefficients 1 and j − 1.
func TestBasisReproducesLines(t *testing.T) {
	const count = 9
	for x := 0.0; x < 1; x += 0.013 {
		first, values := cubicBasis(x, count)
		var one, line float64
		for k, v := range values {
			one += v
			line += v * float64(first+k-1) / (count - 3)
		}
		if math.Abs(one-1) > 1e-14 || math.Abs(line-x) > 1e-14 {
			t.Errorf("at %v the splines give %v and %v", x, one, line)
		}
	}
}
