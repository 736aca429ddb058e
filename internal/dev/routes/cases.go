package routes

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/dev/workload"
	"github.com/msbacon/msbacon-sparse/internal/route"
	"github.com/msbacon/msbacon-sparse/problems"
)

// Cases has one for each route. Each gain is well below the one measured. It is 0 for a route that saves only time, or
// whose gain varies from one problem to the next by more than its size.
var Cases = []Case{
	{route.Momentum, "squared hinge on clicks", passes, 0, func(size int) Job {
		data := generated("clicks", 200_000*size)
		return fit(data.A, problems.SquaredHinge{Labels: data.Y, L2: 0.1})
	}},
	{route.Ball, "ℓ64 on a surface", passes, 0, func(size int) Job { return highPower("surface", size) }},
	{route.WarmStarts, "ℓ64 on a graph", passes, 0, func(size int) Job { return highPower("graph", size) }},
	{route.NonlinearCG, "multinomial on text", passes, 1.2, func(size int) Job {
		data := generated("topics", 100_000*size)
		return fit(data.A, problems.Multinomial{Labels: data.Y, L2: 1e-3})
	}},
	{route.DroppedRows, "logistic on words", passes, 1.15, func(size int) Job {
		data := workload.Words(workload.Shape{Rows: 5000 * size, Cols: 5000 * size, PerRow: 40}, 1)
		return fit(data.A, problems.Logistic{Labels: data.Y, L2: 0.01})
	}},
	{route.Gram, "lasso on a surface", passes, 2, func(size int) Job {
		data := generated("surface", 200_000*size)
		return fit(data.A, problems.Squared{Targets: data.Y, L1: 0.01})
	}},
	{route.ByColumns, "logistic lasso on text", passes, 1.5, textLasso},
	{route.Screening, "a wide lasso path", passes, 1.15, widePath},
	{route.Secants, "logistic lasso on text", passes, 0, textLasso},
	{route.CarriedOracle, "a wide lasso path", passes, 1.2, widePath},
	{route.DualAscent, "logistic on text", passes, 1.4, func(size int) Job {
		data := generated("text", 600_000*size)
		return fit(data.A, problems.Logistic{Labels: data.Y, L2: 1})
	}},
	{route.Moments, "a tall lasso path", passes, 1.3, func(size int) Job {
		data := workload.Scatter(workload.Shape{Rows: 50_000 * size, Cols: 100, PerRow: 10}, 1)
		return path(data.A, problems.Squared{Targets: data.Y, L1: 1}, problems.Grid{Count: 50})
	}},
	{route.SmoothedDeviations, "ℓ1 on a tall table", passes, 2, func(size int) Job {
		data := generated("table", 300_000*size)
		return fit(data.A, problems.Lp{Targets: data.Y, P: 1})
	}},
	{route.Minimax, "ℓ∞ on scattered rows", passes, 4, func(size int) Job {
		data := generated("scatter", 100_000*size)
		return fit(data.A, problems.Lp{Targets: data.Y, P: math.Inf(1)})
	}},
	{route.Woodbury, "a wide ℓ1 lasso", steps, 3, func(size int) Job {
		data := workload.Scatter(workload.Shape{Rows: 100 * size, Cols: 600 * size, PerRow: 60}, 1)
		return fit(data.A, problems.Lp{Targets: data.Y, P: 1, L1: 0.5})
	}},
	{route.Polishing, "a small Poisson fit", distance, 100, twoGroups},
	{route.MergedRows, "logistic on repeated rows", megabytes, 2, func(size int) Job {
		data := workload.Words(workload.Shape{Rows: 100_000 * size, Cols: 12, PerRow: 3}, 1)
		return fit(data.A, problems.Logistic{Labels: data.Y, L2: 1})
	}},
	{route.RareColumns, "a lasso path on clicks", megabytes, 1.2, func(size int) Job {
		data := generated("clicks", 200_000*size)
		return path(data.A, problems.Logistic{Labels: data.Y, L1: 1}, problems.Grid{Ratio: 0.02})
	}},
	{route.ChangeOfBasis, "powers of the year", passes, 1.5, func(size int) Job {
		return several(10*size, func(seed uint64) Job {
			a, b := powersOfTheYear(seed, 4)
			return fit(a, problems.Lp{Targets: b, P: 1})
		})
	}},
	{route.SecondBasis, "a weak lasso on powers of the year", unproved, 5, func(size int) Job {
		return several(10*size, func(seed uint64) Job {
			a, b := powersOfTheYear(seed, 4)
			return fit(a, problems.Squared{Targets: b, L1: 1e-9})
		})
	}},
	{route.Winsorizing, "a median with one outlier", distance, 1000, outlier},
	{route.Nudge, "close fits to a time", unproved, 5, func(size int) Job { return several(20*size, closeFitToTime) }},
	{route.Repacking, "logistic on images", megabytes, 0, func(size int) Job {
		data := generated("images", 1_000_000*size)
		return fit(data.A, problems.Logistic{Labels: data.Y, L2: 1})
	}},
}

func highPower(kind string, size int) Job {
	data := generated(kind, 100_000*size)
	return fit(data.A, problems.Lp{Targets: data.Y, P: 64})
}

func textLasso(size int) Job {
	data := generated("text", 400_000*size)
	return fit(data.A, problems.Logistic{Labels: data.Y, L1: 0.1})
}

func widePath(size int) Job {
	data := workload.Scatter(workload.Shape{Rows: 200, Cols: 5000 * size, PerRow: 1000 * size}, 1)
	return path(data.A, problems.Squared{Targets: data.Y, L1: 1}, problems.Grid{Count: 50, Ratio: 0.1})
}

// twoGroups has counts in two groups of one size. The slope is the logarithm of the ratio of their sums.
func twoGroups(int) Job {
	const n = 100
	src := testmat.New(1)
	a, counts := mat.NewDense(n, 1, nil), make([]float64, n)
	var sums [2]float64
	for i := range counts {
		group := i % 2
		a.Set(i, 0, float64(group))
		counts[i] = float64(src.IntN(5 + 20*group))
		sums[group] += counts[i]
	}
	return fitNear(a, problems.Poisson{Targets: counts}, []float64{math.Log(sums[1] / sums[0])})
}

// powersOfTheYear returns the columns t, t², … for years t, and targets that bend with them.
func powersOfTheYear(seed uint64, degree int) (*mat.Dense, []float64) {
	const n = 200
	src := testmat.New(seed)
	a, b := mat.NewDense(n, degree, nil), src.Normal(n)
	for i := range n {
		t := float64(1990 + src.IntN(30))
		for j := range degree {
			a.Set(i, j, math.Pow(t, float64(j+1)))
		}
		b[i] += 5 * math.Sin(t/3)
	}
	return a, b
}

// outlier has the slope 2, and one target so large that the slope 0 is within the tolerance.
func outlier(size int) Job {
	n, src := 20_000*size, testmat.New(1)
	a, b := src.Matrix(n, 1, 1), src.Normal(n)
	for i := range b {
		b[i] = 2*a.At(i, 0) + b[i]/100
	}
	b[0] = 1e30
	return fitNear(a, problems.Quantile{Targets: b, Tau: 0.5}, []float64{2})
}

// closeFitToTime has a huge intercept, whose rounding is large against the residuals.
func closeFitToTime(seed uint64) Job {
	const n = 100
	src := testmat.New(seed)
	a, b := mat.NewDense(n, 1, nil), src.Normal(n)
	for i := range b {
		since := float64(src.IntN(1000))
		a.Set(i, 0, 1.7e12+since)
		b[i] = 0.3*since + b[i]/100
	}
	return fit(a, problems.Squared{Targets: b})
}
