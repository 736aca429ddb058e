// Package theory holds the experiments that put the paper's claims to the test.
// They count steps and passes on one thread, so the load on a machine changes nothing.
package theory

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/msbacon/msbacon-sparse/bench/internal/chart"
	"github.com/msbacon/msbacon-sparse/bench/internal/table"
	"github.com/msbacon/msbacon-sparse/internal/dev/workload"
	"github.com/msbacon/msbacon-sparse/problems"
)

// Experiment is one measurement. An error from Run means that it could not be made.
type Experiment struct {
	Name string
	Run  func(context.Context) (*Report, error)
}

// Report is the outcome of an experiment.
type Report struct {
	// Method says what was measured, in a sentence or two.
	Method string
	Table  *table.Table
	Chart  chart.Chart
	// Failed lists the claims that did not hold, or is nil.
	Failed error
}

// Experiments returns them all.
func Experiments() []Experiment {
	return []Experiment{
		{"radius", radius}, {"linf", linfGrowth}, {"lp", lpGrowth}, {"hard", hardInstance}, {"ablation", ablate},
	}
}

// exponent returns the least-squares slope of log y against log x.
func exponent(x, y []float64) float64 {
	logX, logY := make([]float64, len(x)), make([]float64, len(y))
	for i := range x {
		logX[i], logY[i] = math.Log(x[i]), math.Log(y[i])
	}
	_, slope := stat.LinearRegression(logX, logY, nil, false)
	return slope
}

// lateExponent is [exponent] over the last two decades of an ascending x. The claims
// are asymptotic, and runs of a few steps say little about them.
func lateExponent(x, y []float64) float64 {
	from, _ := slices.BinarySearch(x, x[len(x)-1]/100)
	return exponent(x[from:], y[from:])
}

// addExponents appends the fitted exponents of two columns against x.
func addExponents(t *table.Table, x, left, right []float64) {
	add := func(name string, fit func(x, y []float64) float64) {
		t.Add(name, fmt.Sprintf("%.3f", fit(x, left)), fmt.Sprintf("%.3f", fit(x, right)))
	}
	if x[len(x)-1] > 100*x[0] {
		add("exponent, all rows", exponent)
	}
	add("exponent, last two decades", lateExponent)
}

// powerLaw returns the line of the given exponent through the last point of s.
func powerLaw(name string, s chart.Series, power float64) chart.Series {
	first, last, end := s.X[0], s.X[len(s.X)-1], s.Y[len(s.Y)-1]
	return chart.Series{
		Name: name, Style: chart.Reference,
		X: []float64{first, last}, Y: []float64{end * math.Pow(first/last, power), end},
	}
}

// optimum returns a fit that is proved far closer to optimal than any experiment asks.
func optimum(ctx context.Context, data workload.Data, p problems.Problem, tol float64) (*problems.Result, error) {
	fit, err := problems.Fit(ctx, data.A, p, &problems.Settings{Tol: tol, NoIntercept: true, Threads: 1})
	if err == nil && fit.Status != problems.Converged {
		err = fmt.Errorf("the reference fit ended as %v, with a gap of %.1e", fit.Status, fit.Gap)
	}
	return fit, err
}
