package msbacon_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/msbacon"
	"github.com/msbacon/msbacon-sparse/sparse"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// bowl is a ball oracle for f(x) = ½ Σ curvatureⱼ·xⱼ², in the Euclidean norm.
type bowl struct {
	curvature []float64
	radius    float64
}

func (f bowl) value(x []float64) (sum float64) {
	for j, h := range f.curvature {
		sum += h * x[j] * x[j] / 2
	}
	return sum
}

// Minimize bisects for the least λ whose minimiser of f(z) + (λ/2)·‖z − y‖² is in the ball.
func (f bowl) Minimize(_ context.Context, z, y []float64) error {
	lo, hi := 0.0, floats.Max(f.curvature)*floats.Norm(y, 2)/f.radius
	for range 100 {
		lambda := (lo + hi) / 2
		for j, h := range f.curvature {
			z[j] = y[j] * lambda / (h + lambda)
		}
		if floats.Distance(z, y, 2) > f.radius {
			lo = lambda
		} else {
			hi = lambda
		}
	}
	return nil
}

func (f bowl) Gradient(_ context.Context, dst, x []float64) error {
	floats.MulTo(dst, f.curvature, x)
	return nil
}

func (bowl) Norm(v []float64) float64 { return floats.Norm(v, 2) }

// A ball oracle of one's own, started 500 radii from the minimiser.
func ExampleAccelerate() {
	f, x := bowl{curvature: []float64{1, 10}, radius: 0.01}, []float64{3, 4}
	bounds := msbacon.Bounds{Radius: f.radius, Distance: 5, Smoothness: 10, InitialError: f.value(x), Accuracy: 1e-6}
	steps := 0
	err := msbacon.Accelerate(context.Background(), x, f, bounds, func(*msbacon.Iteration) bool {
		steps++
		return true
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("f = %.5f, in fewer steps than radii: %v\n", f.value(x), steps < 500)
	// Output: f = 0.00000, in fewer steps than radii: true
}

// Without acceleration, each step covers one radius at most.
func ExampleIterate() {
	f, x := bowl{curvature: []float64{1, 10}, radius: 0.01}, []float64{3, 4}
	steps := 0
	err := msbacon.Iterate(context.Background(), x, f, f.radius, func(*msbacon.Iteration) bool {
		steps++
		return true
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("f = %.6f after %d steps\n", f.value(x), steps)
	// Output: f = 0.000000 after 620 steps
}

// cosh is Σ cosh(zᵢ − bᵢ), for which M = 1.
type cosh []float64

func (b cosh) Eval(d *trustregion.Derivatives, z []float64) (sum float64) {
	for i := range z {
		d.Gradient[i] = math.Sinh(z[i] - b[i])
		d.Diagonal[i] = math.Cosh(z[i] - b[i])
		sum += d.Diagonal[i]
	}
	return sum
}

// cosh(x − 1) + cosh(x − 3) is least at x = 2. The caller decides when to stop.
func ExampleMinimize() {
	a, err := sparse.From(mat.NewDense(2, 1, []float64{1, 1}))
	if err != nil {
		log.Fatal(err)
	}
	for _, schedule := range []msbacon.Schedule{
		msbacon.Adaptive{},
		msbacon.Paper{Concordance: 1, Smoothness: 100, Distance: 3, InitialError: 12, Accuracy: 1e-8},
	} {
		o := trustregion.NewOracle(trustregion.Objective{A: sparse.NewOperator(a, 1), Loss: cosh{1, 3}}, []float64{0})
		err := msbacon.Minimize(context.Background(), o, schedule, func(*msbacon.Iteration) bool {
			return math.Abs(o.Gradient()[0]) > 1e-5
		})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%T: x = %.3f\n", schedule, o.Center()[0])
	}
	// Output:
	// msbacon.Adaptive: x = 2.000
	// msbacon.Paper: x = 2.000
}
