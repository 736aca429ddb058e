package solver

import (
	"context"
	"math"
	"os"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/msbacon/msbacon-sparse/bench/internal/objective"
	"github.com/msbacon/msbacon-sparse/internal/dev/workload"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// gonum runs [LBFGS] in a copy of this program, so that its peak memory is measured apart from that of the harness.
func (l Lab) gonum() Solver {
	self, err := os.Executable()
	return Solver{
		Name:   "gonum-lbfgs",
		Losses: []string{objective.Logistic, objective.Lp},
		// The last tolerance leaves a margin for rounding.
		Tolerances: []float64{1e-2, 1e-4, 0.99 * Accuracy},
		Find:       func(context.Context) error { return err },
		Run:        func(ctx context.Context, job Job) (Answer, error) { return l.child(ctx, job, self, "lbfgs") },
	}
}

// LBFGS does a job with gonum's L-BFGS, which is given this project's
// reader and products, scaled columns, and a stop as soon as the value is within
// job.Tol of job.Optimum.
func LBFGS(ctx context.Context, job Job) (Answer, error) {
	start := time.Now()
	data, err := workload.Load(ctx, job.File, "")
	if err != nil {
		return Answer{}, err
	}
	read := time.Since(start)
	f := newScaled(data, job)
	problem := optimize.Problem{Func: f.value, Grad: f.gradient}
	settings := &optimize.Settings{Converger: near(job.Optimum * (1 + job.Tol))}
	// A failed line search still leaves a best point, which the caller judges.
	result, err := optimize.Minimize(problem, make([]float64, len(f.x)), settings, &optimize.LBFGS{GradStopThreshold: math.NaN()})
	if result == nil {
		return Answer{}, err
	}
	cost := Cost{Read: read.Seconds(), Solve: (time.Since(start) - read).Seconds(), Passes: f.passes}
	return Answer{Cost: cost, Coef: floats.MulTo(f.x, f.scale, result.X)}, nil
}

// near stops an optimisation once the objective has fallen to a given value.
type near float64

func (near) Init(int) {}

func (goal near) Converged(at *optimize.Location) optimize.Status {
	if at.F <= float64(goal) {
		return optimize.FunctionThreshold
	}
	return optimize.NotTerminated
}

// scaled is the objective as a function of v, where x = scale∘v.
type scaled struct {
	objective.Objective
	a                  *sparse.Operator
	y, scale, x, slope []float64
	// at is the point v at which x and slope were computed.
	at     []float64
	passes float64
}

func newScaled(data workload.Data, job Job) *scaled {
	rows, cols := data.A.Dims()
	scale := make([]float64, cols)
	data.A.DoNonZero(func(_, j int, v float64) { scale[j] += v * v })
	for j, squares := range scale {
		// For the logistic loss this is the Hessian's diagonal at 0.
		if curvature := job.L2 + squares/4; curvature > 0 {
			scale[j] = 1 / math.Sqrt(curvature)
		}
	}
	return &scaled{
		Objective: job.Objective, a: sparse.NewOperator(data.A, job.Threads), y: data.Y,
		scale: scale, x: make([]float64, cols), slope: make([]float64, rows), passes: 1,
	}
}

func (f *scaled) value(v []float64) float64 {
	f.at = append(f.at[:0], v...)
	f.a.MulVec(f.slope, floats.MulTo(f.x, f.scale, v))
	f.passes++
	return f.RowLoss(f.slope, f.slope, f.y) + f.L2/2*floats.Dot(f.x, f.x)
}

func (f *scaled) gradient(dst, v []float64) {
	if !floats.Equal(v, f.at) {
		f.value(v)
	}
	f.a.MulTransVec(dst, f.slope)
	f.passes++
	floats.AddScaled(dst, f.L2, f.x)
	floats.Mul(dst, f.scale)
}
