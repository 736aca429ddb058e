package penalty

import (
	"math"
	"slices"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// eachKind visits penalties on one coefficient, with every combination of terms. Their kinks and
// bounds are points of the grid.
func eachKind(visit func(h Separable)) {
	for _, lasso := range [][]float64{nil, {0}, {0.75}} {
		for _, ridge := range [][]float64{nil, {0}, {1.5}} {
			for _, b := range [][2][]float64{
				{}, {{0}}, {nil, {0}}, {{-1}, {2}}, {{0.5}, {infinity}}, {{-2}, {-0.5}}, {{1}, {1}}, {{negativeInfinity}, {infinity}},
			} {
				visit(Separable{lasso, ridge, b[0], b[1]})
			}
		}
	}
}

// definition returns h(x) for one coefficient, by no method of h.
func definition(h Separable, x float64) float64 {
	if h.Lower != nil && x < h.Lower[0] || h.Upper != nil && x > h.Upper[0] {
		return infinity
	}
	return vec.Sum(h.Lasso)*math.Abs(x) + vec.Sum(h.Ridge)*x*x/2
}

const spacing, reach = 1.0 / 256, 16

// gridMinimum returns the least of f on the grid, and where it is.
func gridMinimum(f func(float64) float64) (at, least float64) {
	least = infinity
	for x := -float64(reach); x <= reach; x += spacing {
		if v := f(x); v < least {
			at, least = x, v
		}
	}
	return at, least
}

// eachPoint visits feasible points of every kind of penalty, with the kinks and the bounds among them.
func eachPoint(visit func(h Separable, x float64)) {
	eachKind(func(h Separable) {
		for x := -3.0; x <= 3; x += 0.5 {
			if definition(h, x) < infinity {
				visit(h, x)
			}
		}
	})
}

func TestProxMatchesAGridSearch(t *testing.T) {
	src := testmat.New(1)
	eachPoint(func(h Separable, x float64) {
		g, c := 6*src.Float64()-3, 0.5+2*src.Float64()
		h.Ridge = nil // the caller puts it into g and c
		want, _ := gridMinimum(func(v float64) float64 { return g*(v-x) + c/2*(v-x)*(v-x) + definition(h, v) })
		got := h.Prox(0, x, g, c)
		if !(math.Abs(got-want) <= spacing) || definition(h, got) == infinity {
			t.Errorf("%v: Prox(%v, %v, %v) = %v, want %v", h, x, g, c, got, want)
		}
		if math.Abs(g-c*x) < vec.Sum(h.Lasso) && definition(h, 0) == 0 && got != 0 {
			t.Errorf("%v: Prox(%v, %v, %v) = %v, want exactly 0", h, x, g, c, got)
		}
	})
}

func TestSlopesMatchDifferences(t *testing.T) {
	const step = 0x1p-24
	near := func(a, b float64) bool { return a == b || math.Abs(a-b) < 1e-6 }
	src := testmat.New(2)
	eachPoint(func(h Separable, x float64) {
		g, value := src.NormFloat64(), definition(h, x)
		left, right := (definition(h, x-step)-value)/step, (definition(h, x+step)-value)/step
		smooth := g + vec.Sum(h.Ridge)*x
		if got := h.Value([]float64{x}); !near(got, value) {
			t.Errorf("%v at %v: value %v, want %v", h, x, got, value)
		}
		if down, up := h.Slopes(0, x, smooth); !near(down, left-g) || !near(up, right+g) {
			t.Errorf("%v at %v: slopes %v and %v, want %v and %v", h, x, down, up, left-g, right+g)
		}
		if got, want := h.Subgradient(0, x, smooth), min(max(0, g-left), g+right); !near(got, want) {
			t.Errorf("%v at %v: subgradient %v, want %v", h, x, got, want)
		}
		if got := h.Differentiable(0, x); got != near(-left, right) {
			t.Errorf("%v at %v: differentiable is %v, with slopes %v and %v", h, x, got, -left, right)
		} else if got && !near(h.Derivative(0, x), right) {
			t.Errorf("%v at %v: derivative %v, want %v", h, x, h.Derivative(0, x), right)
		}
	})
}

func TestAlongAndPieceEndAtTheFirstKink(t *testing.T) {
	eachPoint(func(h Separable, x float64) {
		h.Ridge = nil
		for _, s := range []float64{-2, 2} {
			// Walk for as long as h is linear.
			rise := func(t float64) float64 { return (definition(h, x+(t+0.125)*s) - definition(h, x+t*s)) / 0.125 }
			want := 0.0
			for rise(want) == rise(0) && rise(0) < infinity && want < infinity {
				want += 0.125
				if want > reach {
					want = infinity
				}
			}
			if slope, kink := h.Along([]float64{x}, []float64{s}); kink != want || want > 0 && slope != rise(0) {
				t.Errorf("%v from %v along %v: slope %v to %v, want %v to %v", h, x, s, slope, kink, rise(0), want)
			}
			if lo, hi := h.Piece(0, x); lo < hi && (s < 0 && lo != x+want*s || s > 0 && hi != x+want*s) {
				t.Errorf("%v at %v: piece [%v, %v], want an end at %v", h, x, lo, hi, x+want*s)
			}
		}
	})
}

func TestSnapRemovesOnlyRounding(t *testing.T) {
	h := Separable{Lasso: []float64{1, 1, 0, 0, 0, 1}, Lower: slices.Repeat([]float64{-1}, 6), Upper: slices.Repeat([]float64{2}, 6)}
	for _, scale := range []float64{0x1p-30, 1, 0x1p30} {
		x, from := []float64{1e-16, 1e-12, 1e-16, -1 + 2e-16, 2 - 4e-16, 1e-30}, []float64{1, 1, 1, 1, 1, 1e-30}
		want, scaled := []float64{0, 1e-12, 1e-16, -1, 2, 1e-30}, h.Map(slices.Clone)
		for _, v := range [][]float64{x, from, want, scaled.Lower, scaled.Upper} {
			vec.Scale(v, scale, v)
		}
		scaled.Snap(x, from)
		if !slices.Equal(x, want) {
			t.Errorf("got %v, want %v", x, want)
		}
	}
}

// conjugate returns the least of ex + h(x), which is −∞ if it lies at the edge of the grid.
func conjugate(h Separable, e float64) float64 {
	at, least := gridMinimum(func(x float64) float64 { return e*x + definition(h, x) })
	if math.Abs(at) == reach {
		return negativeInfinity
	}
	return least
}

func TestDualIsATightLowerBound(t *testing.T) {
	src := testmat.New(3)
	eachKind(func(h Separable) {
		for trial := range 12 {
			mid, radius, scale := 4*src.Float64()-2, float64(trial%2)*src.Float64(), 0.1+src.Float64()
			// A concave function is least at an end of the interval.
			want := min(conjugate(h, scale*(mid-radius)), conjugate(h, scale*(mid+radius)))
			got := h.Dual(Enclosure{Mid: []float64{mid}, Radius: []float64{radius}}, scale)
			if !(got <= want && got >= want-spacing*spacing) {
				t.Errorf("%v: Dual(%v ± %v, %v) = %v, want %v", h, mid, radius, scale, got, want)
			}
			open := min(conjugate(h, 1e-3*(mid-radius)), conjugate(h, 1e-3*(mid+radius))) == negativeInfinity
			if h.Open(0, mid, radius) != open {
				t.Errorf("%v: Open(%v ± %v) is not %v", h, mid, radius, open)
			}
		}
	})
}

func TestDualSumsTheEntriesThatCount(t *testing.T) {
	h := Separable{Lasso: []float64{0, 1, 0, 1, 0}, Ridge: []float64{0, 2, 0, 4, 0}}
	e := Enclosure{Mid: []float64{9, 3, 9, -5, 9}, Radius: make([]float64, 5), Skip: []int32{0, 2, 4}}
	for _, h.Lower = range [][]float64{nil, slices.Repeat([]float64{-10}, 5)} {
		if got := h.Dual(e, 1); !(got <= -3 && got > -3-1e-12) { // −2²/4 − 4²/8
			t.Errorf("lower bounds %v: got %v, want just below -3", h.Lower, got)
		}
	}
}

func TestShrinkageIsTheMostThatKeepsTheDualFinite(t *testing.T) {
	src := testmat.New(4)
	for trial := range 200 {
		const n = 4
		h := Separable{Lasso: src.Positive(n, 1), Lower: make([]float64, n), Upper: make([]float64, n)}
		for j := range n {
			h.Lower[j] = []float64{negativeInfinity, -1}[src.IntN(2)]
			h.Upper[j] = []float64{infinity, 1}[src.IntN(2)]
		}
		e := Enclosure{Mid: src.Normal(n), Radius: make([]float64, n), Skip: []int32{int32(trial % n)}}
		vec.Scale(e.Radius, 1e-9, src.Positive(n, 1))
		if s := h.Shrinkage(e, nil); s > 1 || !vec.Finite(h.Dual(e, s)) || s < 1 && vec.Finite(h.Dual(e, s*(1+1e-12))) {
			t.Errorf("%v, %v: shrinkage %v, with the dual value %v", h, e, s, h.Dual(e, s))
		}
		// A bound that x has not reached is as good as none.
		if got, want := h.Shrinkage(e, make([]float64, n)), (Separable{Lasso: h.Lasso}).Shrinkage(e, nil); got != want {
			t.Errorf("%v, %v: shrinkage %v inside the bounds, want %v", h, e, got, want)
		}
	}
}

func TestTimesKeepsWeightsPositiveAndFinite(t *testing.T) {
	h := Separable{Lasso: []float64{0, 2, 1e-300}, Ridge: []float64{0, 2, 1e300}}
	got := h.Times(Strength{L1: 0x1p-200, L2: 0x1p200})
	if !slices.Equal(got.Lasso, []float64{0, 0x1p-199, vec.Tiny}) || !slices.Equal(got.Ridge, []float64{0, 0x1p201, math.MaxFloat64}) {
		t.Errorf("got %v", got)
	}
	if got := h.Times(Strength{L2: 1}); !got.Smooth() || got.Absent() || !h.Times(Strength{}).Absent() {
		t.Errorf("a term of strength 0 is not absent: %v", got)
	}
}
