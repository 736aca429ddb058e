package hard

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

const pieces, dim, radius = 6, 8, 0.25

// at returns the x whose Uᵀx starts with the given coordinates, and is 0 after them.
func (f Function) at(coordinates ...float64) []float64 {
	x := make([]float64, len(f.Directions[0]))
	for i, c := range coordinates {
		floats.AddScaled(x, c, f.Directions[i])
	}
	return x
}

func TestRotationIsOrthonormalAndSeeded(t *testing.T) {
	f := New(dim, dim, radius, 1)
	for i, u := range f.Directions {
		for j, v := range f.Directions {
			want := 0.0
			if i == j {
				want = 1
			}
			if got := floats.Dot(u, v); math.Abs(got-want) > 1e-14 {
				t.Errorf("u%d·u%d = %v, want %v", i, j, got, want)
			}
		}
	}
	same := func(seed uint64) bool {
		return slices.Equal(f.Directions[0], New(dim, dim, radius, seed).Directions[0])
	}
	if !same(1) || same(2) {
		t.Error("the seed does not decide the rotation")
	}
}

func TestKnownPoints(t *testing.T) {
	// With this radius, 4r = 1.
	f := New(pieces, dim, radius, 1)
	for _, c := range []struct {
		coordinates []float64
		value       float64
		progress    int
	}{
		{nil, -1, 1},
		{[]float64{0.24, -0.24}, -0.76, 1},
		{[]float64{-0.26}, -1.26, 2},
		{[]float64{-5, -5, 0.1}, -2.9, 3},
		{[]float64{0, 0, 0, 0, 0, 9}, 3, 7},
	} {
		x := f.at(c.coordinates...)
		if value, _ := f.Eval(x); math.Abs(value-c.value) > 1e-13 || f.Progress(x) != c.progress {
			t.Errorf("%v: value %v and progress %d, want %v and %d", c.coordinates, value, f.Progress(x), c.value, c.progress)
		}
	}
}

// Within r of a query, f ignores the coordinates past the query's progress, and the
// oracle's answer equals f. The queries sit near the worst case of the proof.
func TestRobustZeroChain(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for seed := range uint64(2000) {
		f, large := New(pieces, dim, radius, seed), rng.IntN(pieces)
		coordinates := make([]float64, pieces)
		for i := range coordinates {
			coordinates[i] = math.Copysign(0.999*radius, rng.NormFloat64())
			if i < large {
				coordinates[i] = -radius * (1.001 + 40*rng.Float64())
			}
		}
		query := f.at(coordinates...)
		local := f.Local(query)
		if len(local.Directions) != large+1 {
			t.Fatalf("seed %d: the oracle shows %d pieces, want %d", seed, len(local.Directions), large+1)
		}
		move := RandomDirection(dim, rng)
		// Lower the last piece that the oracle shows, and raise the next.
		if seed%2 == 0 && large+1 < pieces {
			normalize(floats.SubTo(move, f.Directions[large+1], f.Directions[large]))
		}
		x := floats.AddScaledTo(move, query, radius, move)
		for i := range coordinates {
			coordinates[i] = floats.Dot(f.Directions[i], x)
		}
		want, _ := f.Eval(x)
		truncated, _ := f.Eval(f.at(coordinates[:large+1]...))
		if shown, _ := local.Eval(x); shown != want || math.Abs(truncated-want) > 1e-13 {
			t.Fatalf("seed %d: f is %v, but %v when truncated and %v by the oracle", seed, want, truncated, shown)
		}
	}
}

func TestConvexAndLipschitz(t *testing.T) {
	rng, f := rand.New(rand.NewPCG(3, 4)), New(pieces, dim, radius/8, 1)
	for range 1000 {
		x, y := RandomDirection(dim, rng), RandomDirection(dim, rng)
		fx, g := f.Eval(x)
		fy, _ := f.Eval(y)
		if fy < fx+floats.Dot(g, y)-floats.Dot(g, x)-1e-14 || math.Abs(fx-fy) > floats.Distance(x, y, 2) {
			t.Fatalf("f(%v) = %v and f(%v) = %v", x, fx, y, fy)
		}
	}
}
