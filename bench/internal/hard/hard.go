// Package hard is the instance behind the paper's lower bound: Nemirovski's function
//
//	f(x) = maxᵢ (uᵢᵀx − 4r·i),  i = 1, …, N,
//
// for the first N columns uᵢ of a random rotation U, with an r-local oracle.
//
// The dimension has to be far above (R/r)² for the rotation to hide anything. f does
// not depend on the other columns of U, so they are never drawn.
package hard

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// Function is Nemirovski's function, or its first few pieces.
type Function struct {
	// Radius is the paper's r.
	Radius float64
	// Directions holds the orthonormal vectors uᵢ.
	Directions [][]float64
}

// New returns the function with n pieces, under a uniformly random rotation of a
// space of dim ≥ n dimensions.
func New(n, dim int, radius float64, seed uint64) Function {
	if n > dim {
		panic("hard: more pieces than dimensions")
	}
	rng, f := rand.New(rand.NewPCG(seed, 0)), Function{Radius: radius}
	for range n {
		// Gram-Schmidt on normal vectors gives the Haar distribution.
		u := RandomDirection(dim, rng)
		// The second sweep removes the rounding error of the first.
		for range 2 {
			for _, v := range f.Directions {
				floats.AddScaled(u, -floats.Dot(u, v), v)
			}
		}
		f.Directions = append(f.Directions, normalize(u))
	}
	return f
}

// RandomDirection returns a point drawn uniformly from the unit sphere.
func RandomDirection(dim int, rng *rand.Rand) []float64 {
	u := make([]float64, dim)
	for j := range u {
		u[j] = rng.NormFloat64()
	}
	return normalize(u)
}

func normalize(u []float64) []float64 {
	floats.Scale(1/math.Sqrt(floats.Dot(u, u)), u)
	return u
}

// Eval returns f(x) and a subgradient there, which must not be changed.
func (f Function) Eval(x []float64) (value float64, subgradient []float64) {
	value = math.Inf(-1)
	for i, u := range f.Directions {
		if piece := floats.Dot(u, x) - 4*f.Radius*float64(i+1); piece > value {
			value, subgradient = piece, u
		}
	}
	return value, subgradient
}

// Progress is the paper's progress index of Uᵀx, over its first N coordinates: the
// index, counted from 1, that follows the last coordinate larger than r in size.
func (f Function) Progress(x []float64) int {
	i := len(f.Directions)
	for i > 0 && math.Abs(floats.Dot(f.Directions[i-1], x)) <= f.Radius {
		i--
	}
	return i + 1
}

// Local is the r-local oracle. It returns a function that equals f within r of the
// query, and holds only the pieces up to the query's progress.
func (f Function) Local(query []float64) Function {
	known := min(f.Progress(query), len(f.Directions))
	return Function{f.Radius, f.Directions[:known:known]}
}
