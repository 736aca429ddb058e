package theory

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/msbacon/msbacon-sparse/bench/internal/chart"
	"github.com/msbacon/msbacon-sparse/bench/internal/hard"
	"github.com/msbacon/msbacon-sparse/bench/internal/table"
)

const (
	// hardPieces is about the number of pieces that a point of the domain, the unit ball, can reach.
	hardPieces = 10
	hardRadius = 0.01
	// hardDim puts r at 5 standard deviations of a guess's coordinate. The lemma, which
	// covers every method, asks for more.
	hardDim = 250_000
)

// A strategy is an r-local algorithm: it overwrites its last query x with the next,
// knowing only the oracle's answer.
type strategy func(x []float64, answer hard.Function)

// greedy goes to the edge of the domain, along the directions that it has seen.
func greedy(x []float64, answer hard.Function) {
	clear(x)
	for _, u := range answer.Directions {
		floats.AddScaled(x, -1/math.Sqrt(float64(len(answer.Directions))), u)
	}
}

// subgradient is the projected subgradient method, with the usual step R/√N.
func subgradient(x []float64, answer hard.Function) {
	_, g := answer.Eval(x)
	floats.AddScaled(x, -1/math.Sqrt(hardPieces), g)
	floats.Scale(1/max(1, floats.Norm(x, 2)), x)
}

// guessing is like greedy, but half of each query is a random direction.
func guessing(seed uint64) strategy {
	rng := rand.New(rand.NewPCG(seed, 1))
	return func(x []float64, answer hard.Function) {
		greedy(x, answer)
		floats.Add(x, hard.RandomDirection(len(x), rng))
		floats.Scale(1/floats.Norm(x, 2), x)
	}
}

// play returns the progress of each of a strategy's first N queries, from x = 0.
func play(f hard.Function, next strategy) (progress []float64) {
	x := make([]float64, len(f.Directions[0]))
	for range f.Directions {
		progress = append(progress, float64(f.Progress(x)))
		next(x, f.Local(x))
	}
	return progress
}

func checkProgress(s chart.Series) error {
	for i, p := range s.Y {
		if p > float64(i+1) {
			return fmt.Errorf("on the hard instance, %s has progress %v at query %d", s.Name, p, i+1)
		}
	}
	return nil
}

// hardInstance plays three methods against the lower bound's oracle. A control in few
// dimensions, where guesses succeed, shows what the bound needs the rotation for.
func hardInstance(ctx context.Context) (*Report, error) {
	const controlDim = 1000
	f, queries := hard.New(hardPieces, hardDim, hardRadius, 1), floats.Span(make([]float64, hardPieces), 1, hardPieces)
	series := []chart.Series{
		{Name: "greedy", X: queries, Y: play(f, greedy)},
		{Name: "subgradient", X: queries, Y: play(f, subgradient)},
		{Name: "guessing", X: queries, Y: play(f, guessing(1))},
	}
	var failed error
	for _, s := range series {
		failed = errors.Join(failed, checkProgress(s))
	}
	series = append(series, chart.Series{
		Name: fmt.Sprintf("control: guessing, d = %d", controlDim), X: queries,
		Y: play(hard.New(hardPieces, controlDim, hardRadius, 1), guessing(1)),
	})
	t := table.New("query", series[0].Name, series[1].Name, series[2].Name, series[3].Name)
	for i, query := range queries {
		t.Add(query, series[0].Y[i], series[1].Y[i], series[2].Y[i], series[3].Y[i])
	}
	return &Report{
		Method: fmt.Sprintf("The progress index of each query, for N = %d, R/r = %v and d = %d. It must not exceed the query's number, but for the control.",
			hardPieces, 1/hardRadius, hardDim),
		Table: t, Failed: failed,
		Chart: chart.Chart{
			Title: "Progress on the hard instance", X: chart.Axis{Label: "query"}, Y: chart.Axis{Label: "progress index"}, Series: series,
		},
	}, ctx.Err()
}
