package problems_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/problems"
)

// pair joins two goroutines. Over a network, Sum and Max would call MPI_Allreduce or its like.
type pair struct {
	rank  int
	inbox [2]chan []float64
}

func (p pair) Rank() int       { return p.rank }
func (p pair) Size() int       { return 2 }
func (p pair) Sum(x []float64) { p.reduce(x, func(a, b float64) float64 { return a + b }) }
func (p pair) Max(x []float64) { p.reduce(x, math.Max) }

func (p pair) reduce(x []float64, combine func(a, b float64) float64) {
	p.inbox[1-p.rank] <- slices.Clone(x)
	for i, v := range <-p.inbox[p.rank] {
		x[i] = combine(x[i], v)
	}
}

// Each of two ranks holds two points of the line y = 2x + 1, and both get the line.
func ExampleCommunicator() {
	x, y := [2][]float64{{0, 1}, {2, 3}}, [2][]float64{{1, 3}, {5, 7}}
	inbox := [2]chan []float64{make(chan []float64, 1), make(chan []float64, 1)}
	var ranks sync.WaitGroup
	for rank := range 2 {
		ranks.Go(func() {
			shard, settings := mat.NewDense(2, 1, x[rank]), &problems.Settings{Comm: pair{rank, inbox}}
			fit, err := problems.Fit(context.Background(), shard, problems.Squared{Targets: y[rank]}, settings)
			if err != nil {
				log.Fatal(err)
			}
			fmt.Printf("%v: y = %.3fx + %.3f\n", fit.Status, fit.Coef[0], fit.Intercept[0])
		})
	}
	ranks.Wait()
	// Output:
	// converged: y = 2.000x + 1.000
	// converged: y = 2.000x + 1.000
}
