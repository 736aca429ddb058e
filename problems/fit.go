package problems

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/design"
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// maxCoefficients bounds columns × classes. A fit keeps some twenty vectors of that length.
const maxCoefficients = 1 << 31

// Fit minimises the problem p over the matrix a, which may be a [sparse.Matrix] or
// anything that [sparse.From] converts. Nil settings give the defaults.
//
// An error means bad data or settings. A fit that runs out of iterations or time,
// or whose context ends, returns its best point with a true bound, and says so in
// [Result.Status].
func Fit(ctx context.Context, a mat.Matrix, p Problem, settings *Settings) (*Result, error) {
	s, err := newSetup(a, p, settings)
	if err != nil {
		return nil, err
	}
	r, err := s.newRun(s.task, s.penalty, s.Start)
	if err != nil {
		return nil, err
	}
	return r.solve(ctx)
}

// setup is a checked problem and its matrix in the solver's form, which any number of
// fits can share.
type setup struct {
	Settings
	statement
	task    *task
	penalty Penalty

	set      *rows.Set
	given    kernel.CSR
	original *design.Matrix // the operator of given, made on first use
	a        *design.Matrix
	basis    *design.Basis
	reported Stats     // the work in earlier results
	since    time.Time // when the last of them was made
}

func newSetup(a mat.Matrix, p Problem, settings *Settings) (s *setup, err error) {
	s = &setup{since: time.Now()}
	s.Settings, err = settings.withDefaults()
	given, matrixErr := sparse.From(a)
	if p == nil {
		err = errors.New("problems: nil problem")
	}
	if err := agree(s.Comm, cmp.Or(err, matrixErr)); err != nil {
		return nil, err
	}
	n, d := given.Dims()
	s.statement = p.statement()
	if s.set, err = s.join(n, &s.statement, d); err != nil {
		return nil, err
	} else if s.set.Total == 0 {
		return nil, badData(-1, "the matrix has no rows")
	}
	if err := s.check(s.set, &s.Settings); err != nil {
		return nil, err
	}
	if s.task, err = s.bind(s.statement, s.set, !s.NoIntercept); err != nil {
		return nil, err
	}
	if d*s.task.outputs > maxCoefficients {
		return nil, badData(-1, "%d columns for each of %d classes are more than 2³¹ coefficients", d, s.task.outputs)
	}
	if s.statement.penalty != nil {
		s.penalty = *s.statement.penalty
	}
	s.given.Offsets, s.given.Indices, s.given.Values = given.Raw()
	s.a, s.basis = design.Standardize(s.given, d, s.weights, !s.NoIntercept, s.penalty.maxScale(), s.set)
	if s.task.rowScale != nil {
		s.a = s.a.Scaled(s.task.rowScale)
	}
	s.a = s.a.Widened(s.task.outputs)
	return s, nil
}

// newRun prepares a fit of the task, which differs from the setup's at most in its weights.
// The start may be nil.
func (s *setup) newRun(t *task, p Penalty, start *Coefficients) (r *run, err error) {
	r = &run{setup: s, task: t, userPenalty: p, columnPenalty: p.over(s.a, s.basis), stage: "set-up"}
	r.best = point{x: vec.New(s.a.Cols()), value: unknown}
	kind := s.Precond
	if s.set.Shared() && (kind == precond.Sparse || kind == precond.Incomplete) {
		r.warnings = append(r.warnings, fmt.Sprintf("the %v factor needs all the rows in one process, so another was chosen", kind))
		kind = precond.Auto
	}
	if r.precond, err = precond.New((*sparse.Operator)(s.a), kind); err != nil || start == nil {
		return r, err
	}
	if err := agree(s.Comm, r.startAt(start)); err != nil {
		return nil, err
	}
	if s.Schedule == Adaptive && !r.startHelps() {
		clear(r.best.x)
		r.warm, r.warnings = false, append(r.warnings, "the start was worse than no model, so it was ignored")
	}
	return r, nil
}

func (r *run) solve(ctx context.Context) (*Result, error) {
	if r.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, r.since.Add(r.TimeLimit))
		defer cancel()
	}
	r.ctx = r.set.Agree(ctx)
	status, err := statusOf(r.loss.minimize(r))
	if err != nil {
		return nil, err
	}
	return r.result(status)
}
