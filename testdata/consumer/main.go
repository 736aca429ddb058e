// Consumer is a program outside the module, which .ci/install builds against a clone. It fits
// a james-bowman/sparse matrix and scores a row.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/james-bowman/sparse"

	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

func main() {
	// The points lie on the line 1 + 2x.
	a := sparse.NewCOO(3, 1, []int{1, 2}, []int{0, 0}, []float64{1, 2}).ToCSR()
	fit, err := problems.Fit(context.Background(), a, problems.Squared{Targets: []float64{1, 3, 5}}, nil)
	if err != nil {
		log.Fatal(err)
	}
	m, z := model.Model{Loss: model.Loss{Name: "squared"}, Coef: fit.Coef, Intercept: fit.Intercept}, make([]float64, 1)
	if _, err := m.Score(z, []uint64{0}, []float64{10}); err != nil || fit.Status != problems.Converged || math.Abs(z[0]-21) > 1e-9 {
		log.Fatalf("%v, with the score %v: %v", fit.Status, z[0], err)
	}
	fmt.Println("scored", z[0])
}
