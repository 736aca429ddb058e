package problems_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/problems"
)

// The line that is never far from the points (0, 1), (1, 2) and (2, 5).
func Example() {
	a := mat.NewDense(3, 1, []float64{0, 1, 2})
	fit, err := problems.Fit(context.Background(), a, problems.Lp{Targets: []float64{1, 2, 5}, P: math.Inf(1)}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: y = %.3f·x + %.3f misses by %.3f, and no line misses by less than %.3f\n",
		fit.Status, fit.Coef[0], fit.Intercept[0], fit.Objective, fit.LowerBound)
	// Output: converged: y = 2.000·x + 0.500 misses by 0.500, and no line misses by less than 0.500
}
