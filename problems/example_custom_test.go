package problems_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// logCosh is Σ log cosh(zᵢ − bᵢ), a loss that outliers hardly move. Its second
// derivative is at most 1, and its third at most twice its second.
type logCosh []float64

func (b logCosh) Eval(d *trustregion.Derivatives, z []float64) (sum float64) {
	for i := range z {
		r := z[i] - b[i]
		e := math.Exp(-2 * math.Abs(r)) // cosh itself would overflow
		d.Gradient[i] = math.Tanh(r)
		d.Diagonal[i] = 4 * e / ((1 + e) * (1 + e))
		sum += math.Abs(r) + math.Log((1+e)/2)
	}
	return sum
}

// A loss of one's own, under either schedule. The points lie on y = 2x + 1, but for
// a pair that miss it by 5 on either side.
func ExampleCustom() {
	a := mat.NewDense(5, 1, []float64{0, 1, 2, 3, 3})
	p := problems.Custom{Loss: logCosh{1, 3, 5, 2, 12}, Concordance: 2, Smoothness: 1}
	for _, schedule := range []problems.Schedule{problems.Adaptive, problems.Paper} {
		fit, err := problems.Fit(context.Background(), a, p, &problems.Settings{Schedule: schedule})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%v: y = %.1f·x + %.1f\n", fit.Status, fit.Coef[0], fit.Intercept[0])
	}
	// Output:
	// converged: y = 2.0·x + 1.0
	// converged: y = 2.0·x + 1.0
}
