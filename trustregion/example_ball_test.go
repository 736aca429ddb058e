package trustregion_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/sparse"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// decay is Σ exp(−zᵢ), whose Hessian changes by at most exp(r) within distance r.
type decay struct{}

func (decay) Eval(d *trustregion.Derivatives, z []float64) (sum float64) {
	for i, v := range z {
		e := math.Exp(-v)
		d.Gradient[i], d.Diagonal[i] = -e, e
		sum += e
	}
	return sum
}

// The loss falls for ever as x grows, so its minimiser in the ball ‖Ax‖ ≤ 1 lies on
// the boundary.
func ExampleOracle_Ball() {
	a, err := sparse.From(mat.NewDense(2, 1, []float64{3, 4}))
	if err != nil {
		log.Fatal(err)
	}
	o := trustregion.NewOracle(trustregion.Objective{A: sparse.NewOperator(a, 1), Loss: decay{}}, []float64{0})
	ball := o.Ball(trustregion.BallSettings{Radius: 1, Accuracy: 1e-6, Stability: math.E, Convexity: 1e-6})

	// A lifted vector holds x and then Ax.
	y, z := []float64{0, 0, 0}, make([]float64, 3)
	if err := ball.Minimize(context.Background(), z, y); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("x = %.3f, Ax = %.3f\n", z[0], z[1:])
	// Output: x = 0.200, Ax = [0.600 0.800]
}
