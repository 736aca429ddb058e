package conditioning

import (
	"context"
	"fmt"
	"time"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/bench/internal/objective"
	"github.com/msbacon/msbacon-sparse/bench/internal/solver"
	"github.com/msbacon/msbacon-sparse/internal/dev/workload"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// QR solves least squares by Householder QR, with gonum's DGELS. That drops no column, however
// large the condition number.
func QR(c Case) solver.Answer {
	a, x := mat.DenseCopyOf(c.A).RawMatrix(), mat.DenseCopyOf(mat.NewVecDense(len(c.B), c.B)).RawMatrix()
	start := time.Now()
	var size [1]float64
	lapack64.Gels(blas.NoTrans, a, x, size[:], -1)
	work := make([]float64, int(size[0]))
	ok := lapack64.Gels(blas.NoTrans, a, x, work, len(work))
	cost := solver.Cost{Solve: time.Since(start).Seconds()}
	if !ok {
		return solver.Answer{Cost: cost, Failure: "R is singular"}
	}
	return solver.Answer{Cost: cost, Coef: x.Data[:a.Cols]}
}

// HiGHS solves each case as a linear program, with default tolerances and a time limit for each.
// The loss is Minimax or Median.
func HiGHS(ctx context.Context, lab solver.Lab, python string, cases []Case, loss Loss, limit time.Duration) ([]solver.Answer, error) {
	jobs := make([]solver.Job, len(cases))
	for k, c := range cases {
		a, err := sparse.From(c.A)
		if err != nil {
			return nil, err
		}
		file := lab.Path(fmt.Sprintf("case%d.svm", k))
		if err := (workload.Data{A: a, Y: c.B}).Save(ctx, file); err != nil {
			return nil, err
		}
		jobs[k] = solver.Job{Objective: objective.Objective{Loss: string(loss)}, File: file, Limit: limit.Seconds()}
	}
	return lab.HiGHS(ctx, python, jobs)
}
