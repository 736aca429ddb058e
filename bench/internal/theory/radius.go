package theory

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/msbacon/msbacon-sparse/bench/internal/chart"
	"github.com/msbacon/msbacon-sparse/bench/internal/table"
	"github.com/msbacon/msbacon-sparse/internal/dev/workload"
	"github.com/msbacon/msbacon-sparse/msbacon"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/sparse"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

const (
	// The exponents in theory are ⅔ and 1. The margins allow for whole steps and logarithms.
	mostAccelerated, leastPlain = 0.72, 0.95
	// radiusError is the error to reach, relative to the error at the start.
	radiusError = 1e-6
)

// radius counts the outer steps of Algorithms 1 and 7 as the balls shrink.
func radius(ctx context.Context) (*Report, error) {
	shape, ratios := workload.Shape{Rows: 60, Cols: 3, PerRow: 3}, []float64{10, 30, 100, 300, 1000, 3000, 10000}
	race, err := newRace(ctx, workload.Labelled(shape, 1))
	if err != nil {
		return nil, err
	}
	fast, plain := chart.Series{X: ratios}, chart.Series{X: ratios}
	t := table.New("R/r", "accelerated (Algorithm 1)", "plain (Algorithm 7)")
	for _, ratio := range ratios {
		a, errA := race.steps(ctx, ratio, msbacon.Accelerate)
		p, errP := race.steps(ctx, ratio, iterate)
		if err := errors.Join(errA, errP); err != nil {
			return nil, fmt.Errorf("at R/r = %v: %w", ratio, err)
		}
		fast.Y, plain.Y = append(fast.Y, a), append(plain.Y, p)
		t.Add(ratio, a, p)
	}
	a, p := lateExponent(ratios, fast.Y), lateExponent(ratios, plain.Y)
	addExponents(t, ratios, fast.Y, plain.Y)
	t.Add("required in those decades", fmt.Sprint("≤ ", mostAccelerated), fmt.Sprint("≥ ", leastPlain))
	fast.Name, plain.Name = fmt.Sprintf("accelerated, exponent %.3f in the last two decades", a), fmt.Sprintf("plain, exponent %.3f in the last two decades", p)
	return &Report{
		Method: fmt.Sprintf("Outer steps to cut the error of a %d × %d logistic regression to %.0e of its start, with Algorithm 3 as the ball oracle.",
			shape.Rows, shape.Cols, radiusError),
		Table: t,
		Chart: chart.Chart{
			Title: "Outer steps against R/r", X: chart.Axis{Label: "R/r", Log: true}, Y: chart.Axis{Label: "outer steps", Log: true},
			Series: []chart.Series{fast, plain, powerLaw("exponent 2/3", fast, 2.0/3)},
		},
		Failed: checkExponents(a, p),
	}, nil
}

func checkExponents(accelerated, plain float64) (err error) {
	if !(accelerated <= mostAccelerated) {
		err = fmt.Errorf("the exponent of Algorithm 1 is %.3f, want at most %v", accelerated, mostAccelerated)
	}
	if !(plain >= leastPlain) {
		err = errors.Join(err, fmt.Errorf("the exponent of Algorithm 7 is %.3f, want at least %v", plain, leastPlain))
	}
	return err
}

// method is an outer loop over a ball oracle.
type method func(context.Context, []float64, msbacon.BallOracle, msbacon.Bounds, func(*msbacon.Iteration) bool) error

func iterate(ctx context.Context, x []float64, o msbacon.BallOracle, b msbacon.Bounds, visit func(*msbacon.Iteration) bool) error {
	return msbacon.Iterate(ctx, x, o, b.Radius, visit)
}

// race is a logistic regression from x₀ = 0 whose true R and ε₀ are known.
type race struct {
	f trustregion.Objective
	// bounds lacks the radius of the balls, which each run sets.
	bounds msbacon.Bounds
	// goal is the value of the objective that a run has to reach.
	goal float64
}

func newRace(ctx context.Context, data workload.Data) (*race, error) {
	best, err := optimum(ctx, data, problems.Logistic{Labels: data.Y}, radiusError*1e-4)
	if err != nil {
		return nil, err
	}
	a, z := sparse.NewOperator(data.A, 1), make([]float64, len(data.Y))
	a.MulVec(z, best.Coef)
	initial := float64(len(z))*math.Ln2 - best.LowerBound
	return &race{
		f:      trustregion.Objective{A: a, Loss: logistic(data.Y)},
		bounds: msbacon.Bounds{Distance: floats.Norm(z, 2), Smoothness: 0.25, InitialError: initial, Accuracy: radiusError * initial},
		goal:   best.LowerBound + radiusError*initial,
	}, nil
}

// steps returns the outer steps that m takes to the goal, with balls of radius R/ratio.
func (r *race) steps(ctx context.Context, ratio float64, m method) (steps float64, err error) {
	b := r.bounds
	b.Radius = b.Distance / ratio
	mu := msbacon.Paper{Distance: b.Distance, Accuracy: b.Accuracy}.Convexity()
	b.Smoothness += mu
	_, d := r.f.A.Dims()
	o := trustregion.NewOracle(r.f, make([]float64, d))
	ball := o.Ball(trustregion.BallSettings{
		Radius: b.Radius, Accuracy: b.BallAccuracy(), Convexity: mu,
		// The logistic loss is quasi-self-concordant with M = 1.
		Stability: math.Exp(b.Radius),
	})
	err = m(ctx, slices.Clone(o.Center()), ball, b, func(it *msbacon.Iteration) bool {
		steps++
		o.MoveTo(it.X)
		return o.Value() > r.goal
	})
	if err == nil && !(o.Value() <= r.goal) {
		err = fmt.Errorf("the run ended at %v, above the goal of %v", o.Value(), r.goal)
	}
	return steps, err
}

// logistic is Σ log(1 + exp(−yᵢzᵢ)) for its labels y. It is written apart from the
// solver's own, which supplies the optimum.
type logistic []float64

func (y logistic) Eval(d *trustregion.Derivatives, z []float64) (sum float64) {
	for i, label := range y {
		odds := math.Exp(-label * z[i])
		wrong := odds / (1 + odds)
		sum += math.Log1p(odds)
		d.Gradient[i], d.Diagonal[i] = -label*wrong, wrong/(1+odds)
	}
	return sum
}
