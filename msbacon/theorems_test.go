package msbacon_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/msbacon"
)

// sigma is the σ of the MS condition that Algorithm 2 meets.
const sigma = 0.5

// drawBowl returns a bowl with curvatures over four decades, and a start.
func drawBowl(seed uint64, radiiAway float64) (bowl, []float64, msbacon.Bounds) {
	src := testmat.New(seed)
	x := src.Normal(12)
	distance := floats.Norm(x, 2)
	f := bowl{src.Positive(len(x), 4), distance / radiiAway}
	return f, x, msbacon.Bounds{
		Radius: f.radius, Distance: distance, Smoothness: slices.Max(f.curvature),
		InitialError: f.value(x), Accuracy: 1e-9 * f.value(x),
	}
}

// inexact misses each ball's minimiser by exactly delta.
type inexact struct {
	bowl
	delta float64
	src   testmat.Source
}

func (o inexact) Minimize(ctx context.Context, z, y []float64) error {
	err, noise := o.bowl.Minimize(ctx, z, y), o.src.Normal(len(z))
	floats.AddScaled(z, o.delta/floats.Norm(noise, 2), noise)
	return err
}

func TestEveryStepOfAccelerateKeepsTheTheorems(t *testing.T) {
	for seed := range uint64(12) {
		f, x, b := drawBowl(seed, []float64{5, 50, 500}[seed%3])
		// The minimiser is 0, and so is the minimum.
		potential := func(it *msbacon.Iteration) float64 { return it.A*f.value(it.X) + floats.Dot(it.V, it.V)/2 }
		last := &msbacon.Iteration{X: slices.Clone(x), V: slices.Clone(x), A: b.Distance * b.Distance / (2 * b.InitialError)}
		rate, k := math.Pow(11.0/12*b.Radius*(1-sigma)/b.Distance, 2.0/3), 0.0
		err := msbacon.Accelerate(t.Context(), x, inexact{f, b.BallAccuracy(), testmat.New(seed)}, b, func(it *msbacon.Iteration) bool {
			if it.Lambda == 0 {
				return true
			}
			k++
			a, move := it.A-last.A, floats.Distance(it.X, it.Y, 2)
			y := floats.ScaleTo(make([]float64, len(x)), last.A/it.A, last.X)
			floats.AddScaled(y, a/it.A, last.V)
			if math.Abs(a*a-it.Lambda*it.A) > 1e-9*a*a || !testmat.Near(it.Y, y, 1e-9) {
				t.Errorf("seed %d, step %v: the weight %v or the centre is not that of λ = %v", seed, k, a, it.Lambda)
			}
			for j, h := range f.curvature {
				y[j] -= it.Lambda * h * it.X[j]
			}
			if miss := floats.Distance(it.X, y, 2); !(miss <= sigma*move && move >= 11*b.Radius/12) {
				t.Errorf("seed %d, step %v: moves %v radii, with σ = %v", seed, k, move/b.Radius, miss/move)
			}
			if !(potential(it) <= potential(last)) {
				t.Errorf("seed %d, step %v: the potential rises from %v to %v", seed, k, potential(last), potential(it))
			}
			if bound := 2 * b.InitialError * math.Exp(-rate*(k-1)); !(f.value(it.X) <= bound) {
				t.Errorf("seed %d, step %v: error %v, and Proposition 1 allows %v", seed, k, f.value(it.X), bound)
			}
			last = &msbacon.Iteration{X: slices.Clone(it.X), V: slices.Clone(it.V), A: it.A}
			return true
		})
		if err != nil || k < 2 || !(f.value(x) <= b.Accuracy) {
			t.Errorf("seed %d: error %v after %v steps, want %v: %v", seed, f.value(x), k, b.Accuracy, err)
		}
	}
}

func TestIterateContractsAndIsSlowerThanAccelerate(t *testing.T) {
	f, x, b := drawBowl(1, 500)
	plain, fast, last := 0, 0, f.value(x)
	if err := msbacon.Accelerate(t.Context(), slices.Clone(x), f, b, func(*msbacon.Iteration) bool { fast++; return true }); err != nil {
		t.Fatal(err)
	}
	err := msbacon.Iterate(t.Context(), x, f, b.Radius, func(it *msbacon.Iteration) bool {
		// By convexity, the point a radius nearer to the minimiser gains this share.
		if want := last * max(1-b.Radius/floats.Norm(it.Y, 2), 0); !(f.value(it.X) <= want+1e-20) {
			t.Errorf("step %d: error %v, want at most %v", plain, f.value(it.X), want)
		}
		plain++
		last = f.value(it.X)
		return true
	})
	if err != nil || !(last <= b.Accuracy) || plain < 500 || fast > plain/2 {
		t.Errorf("error %v after %d plain steps, against %d accelerated: %v", last, plain, fast, err)
	}
}

// faulty writes NaN, and returns its error.
type faulty struct {
	bowl
	err error
}

func (o faulty) Minimize(_ context.Context, z, _ []float64) error {
	copy(z, testmat.NaNs(len(z)))
	return o.err
}

func TestFailureIsAnErrorAndKeepsThePoint(t *testing.T) {
	f, start, b := drawBowl(2, 50)
	broken := errors.New("broken")
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for _, c := range []struct {
		ctx  context.Context
		o    msbacon.BallOracle
		want error
	}{
		{t.Context(), faulty{f, broken}, broken},
		{t.Context(), faulty{f, nil}, msbacon.ErrStalled},
		{ended, f, context.Canceled},
	} {
		x := slices.Clone(start)
		if err := msbacon.Accelerate(c.ctx, x, c.o, b, nil); !errors.Is(err, c.want) || !slices.Equal(x, start) {
			t.Errorf("Accelerate: %v at %v, want %v", err, x, c.want)
		}
		if err := msbacon.Iterate(c.ctx, x, c.o, b.Radius, nil); !errors.Is(err, c.want) || !slices.Equal(x, start) {
			t.Errorf("Iterate: %v at %v, want %v", err, x, c.want)
		}
	}
	for _, bad := range []float64{0, -1, math.NaN()} {
		b.Radius = bad
		if msbacon.Accelerate(t.Context(), start, f, b, nil) == nil || msbacon.Iterate(t.Context(), start, f, bad, nil) == nil {
			t.Errorf("the radius %v is accepted", bad)
		}
	}
}
