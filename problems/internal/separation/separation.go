// Package separation finds a direction of recession: one along which a loss falls for ever, so that it has no
// minimum. For a classifier that is complete or quasi-complete separation. For counts it is a set of zeros whose
// means can vanish while all the other means stay as they are.
//
// The direction d has to move some scores Ad the way in which their rows' losses fall, and no score another way.
// It is found by the iterative rectifier of Correia, Guimarães and Zylkin (2019): a sequence of weighted
// least-squares fits, in which the rows that go the wrong way are pinned at 0.
package separation

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/normal"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/sparse"
)

const (
	// looseWeight is the weight of a row that may move, against 1 for a pinned row. It is about the root of ε, so
	// that the normal equations resolve both.
	looseWeight = 1e-8
	// solveTol is the residual at which CG stops. With one refinement it reaches the rounding of the scores.
	solveTol = 1e-10
	// A score counts as 0 within noise times the greatest. That is far above rounding, and far below any overlap
	// of two classes that a fit could resolve.
	noise = 1e-9
	// moved is the share of the greatest score above which a row counts as separated.
	moved = 1e-6
	// leastShare is the share of some separated row's score for which a column is named.
	leastShare = 0.05
	// A round pins the rows whose violation is at least pinShare of the worst. A row is never released, so pinning
	// all of them at once would often leave no direction.
	pinShare = 0.5
	// maxRounds is several times what it takes the pinned rows to reach their final rank.
	maxRounds = 100
)

// Problem describes the rows of a loss.
type Problem struct {
	// A has the columns whose coefficients may grow without a penalty, for one output.
	A *matrix.Matrix
	// Signs is 1 for a row whose loss falls for ever as its score rises, −1 for one whose loss does so as its score
	// falls, and 0 for any other.
	Signs []float64
	// Weights is 0 for the rows that do not count. Nil counts them all.
	Weights []float64
	// Losses is the number of rows, from the first on, that have a loss. Any others only keep a coefficient within its
	// bound, and their moves gain nothing.
	Losses int
	// Steps is the most steps of CG that the search may take.
	Steps int
}

// rectifier is the state of [Find].
type rectifier struct {
	Problem
	solver *normal.Solver
	pinned []float64 // It is 1 for a row whose score has to be 0.
	d, z   []float64 // The direction, and its scores.
}

// Find starts from the scores z of a point that has gone some way along a direction of recession, and overwrites
// them. It returns the columns that take a real part in such a direction, the greatest part first, or nil if it finds
// none. The error is the context's.
func Find(ctx context.Context, p Problem, z []float64) (columns []int32, err error) {
	pre, _ := precond.New((*sparse.Operator)(p.A), precond.Auto) // That kind cannot fail.
	r := &rectifier{Problem: p, solver: normal.New(p.A, pre), pinned: vec.New(len(z)), d: vec.New(p.A.Cols()), z: z}
	greatest := r.greatestMargin()
	r.pin(greatest)
	for round := 0; round < maxRounds && r.Steps > 0 && greatest > 0; round++ {
		if err := r.fit(ctx); err != nil {
			return nil, err
		}
		before := greatest
		greatest = r.greatestMargin()
		if !(greatest > moved*before) {
			break
		}
		if !r.pin(greatest) {
			return r.columns(greatest), nil
		}
	}
	return nil, nil
}

// greatestMargin returns the furthest that a row which is not pinned has moved the right way.
func (r *rectifier) greatestMargin() float64 {
	var greatest float64
	for i, z := range r.z[:r.Losses] {
		if r.pinned[i] == 0 && kernel.ValueAt(r.Weights, i) > 0 {
			greatest = max(greatest, r.Signs[i]*z)
		}
	}
	return r.A.Rows().MaxOf(greatest)
}

// pin pins the rows that may not move, and those that have gone furthest the wrong way. The others may yet come back.
// It reports whether any row has gone where it may not.
func (r *rectifier) pin(greatest float64) (violated bool) {
	violation := func(i int) float64 {
		switch {
		case kernel.ValueAt(r.Weights, i) == 0:
			return 0
		case r.pinned[i] == 1:
			return math.Abs(r.z[i])
		}
		return max(0, -r.Signs[i]*r.z[i])
	}
	var worst float64
	for i, sign := range r.Signs {
		if sign == 0 && kernel.ValueAt(r.Weights, i) > 0 {
			r.pinned[i] = 1
		}
		worst = max(worst, violation(i))
	}
	worst = r.A.Rows().MaxOf(worst)
	for i := range r.z {
		if violation(i) > max(pinShare*worst, noise*greatest) {
			r.pinned[i] = 1
		}
	}
	return worst > noise*greatest
}

// fit moves to the direction whose scores are 0 in the pinned rows, and near what they were in the others.
func (r *rectifier) fit(ctx context.Context) error {
	weights := slices.Clone(r.pinned)
	for i, pinned := range r.pinned {
		if pinned == 1 || r.Signs[i]*r.z[i] < 0 {
			r.z[i] = 0
		}
		if pinned == 0 && kernel.ValueAt(r.Weights, i) > 0 {
			weights[i] = looseWeight
		}
	}
	if err := r.leastSquares(ctx, r.d, weights); err != nil {
		return err
	}
	// The loose rows have pulled the pinned ones a little way off 0.
	correction := vec.New(len(r.d))
	for range 2 {
		r.A.Mul(r.z, r.d)
		if err := r.leastSquares(ctx, correction, r.pinned); err != nil {
			return err
		}
		vec.AddScaled(r.d, r.d, -1, correction)
	}
	r.A.Mul(r.z, r.d)
	return nil
}

// leastSquares overwrites x with the weighted fit to the scores.
func (r *rectifier) leastSquares(ctx context.Context, x, weights []float64) error {
	weighted, rhs := vec.New(len(weights)), vec.New(len(x))
	vec.Mul(weighted, weights, r.z)
	system := precond.System{Weights: weights, Diagonal: vec.New(len(x))}
	r.A.MulTransDiagonal(rhs, system.Diagonal, weighted, weights)
	if err := r.solver.Set(ctx, system, nil); err != nil {
		return err
	}
	result, err := r.solver.Solve(ctx, x, rhs, krylov.Settings{Tol: solveTol, MaxIter: max(r.Steps, 1)})
	r.Steps -= result.Iterations
	return err
}

// columns lists those whose terms make up a real share of the separated rows' scores.
func (r *rectifier) columns(greatest float64) (named []int32) {
	weights := vec.New(len(r.z))
	for i, z := range r.z[:r.Losses] {
		if r.Signs[i]*z > moved*greatest && kernel.ValueAt(r.Weights, i) > 0 {
			weights[i] = 1 / (z * z)
		}
	}
	shares := r.A.ColumnNorms(weights).Lengths()
	for j, d := range r.d {
		shares[j] *= math.Abs(d)
		if shares[j] >= leastShare {
			named = append(named, int32(j))
		}
	}
	slices.SortStableFunc(named, func(i, j int32) int { return cmp.Compare(shares[j], shares[i]) })
	return named
}
