package solve

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/msbacon"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems/internal/certify"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/sparse"
)

const (
	// margin aims the gap just under the tolerance, so that it still holds when the
	// objective is computed afresh.
	margin = 0.98
	// grace is the time allowed for a last certificate after the context has ended.
	grace = 300 * time.Millisecond
)

// state is one fit. A driver reports points to the incumbent and dual estimates to package
// certify, and returns as soon as the state has ended.
type state struct {
	// What is minimised. None of it changes.
	space    *Workspace
	problem  *Problem
	strength penalty.Strength
	penalty  penalty.Separable // the same, in the solver's coordinates

	ctx     context.Context
	precond *precond.Preconditioner // for space.a
	warm    bool                    // the first incumbent is a good point

	best     incumbent
	bound    certify.Bound
	exact    bool // the incumbent was an exact fit when that was last checked
	meter    meter
	warnings []string

	status Status
	err    error // that the fit has failed with
}

// newState prepares a fit. The start may be nil.
func (w *Workspace) newState(p *Problem, strength penalty.Strength, start *Coefficients) (s *state, err error) {
	s = &state{
		space: w, problem: p, strength: strength, penalty: strength.Over(w.a.Cols(), w.coefficients(), w.scaleOf),
		best: newIncumbent(w.a.Cols()), meter: meter{tally: w.a.Tally(), earlier: w.reported, stage: "set-up"},
	}
	kind := w.options.Precond
	if w.rows.Shared() && (kind == precond.Sparse || kind == precond.Incomplete) {
		s.warn(fmt.Sprintf("the %v factor needs all the rows in one process, so another was chosen", kind))
		kind = precond.Auto
	}
	if s.precond, err = precond.New((*sparse.Operator)(w.a), kind); err != nil || start == nil {
		return s, err
	}
	return s, s.startAt(start)
}

// run takes the fit through its stages, and returns the result.
func (s *state) run(ctx context.Context) (*Result, error) {
	if limit := s.space.options.TimeLimit; limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, s.space.since.Add(limit))
		defer cancel()
	}
	s.ctx = s.space.rows.Agree(ctx)
	var d driver
	switch g := s.problem.Loss.(type) {
	case *loss.Norm:
		d = newNormDriver(s, g)
	case loss.Smooth:
		d = newSmoothDriver(s, g)
	}
	if !s.ended() {
		d.minimize()
	}
	s.end(Stalled) // unless it has ended for another reason
	if s.err == nil && s.status != Converged && s.status != Separable {
		s.lastBound(d)
	}
	if s.err != nil {
		return nil, s.err
	}
	return s.postsolve()
}

// driver is the sequence of stages for one kind of loss.
type driver interface {
	// minimize returns when the fit has ended, or can make no more progress.
	minimize()
	// certify tries to raise the bound from the stage at hand.
	certify() error
}

// lastBound makes a last attempt at a bound, for a fit that ended without one good enough.
func (s *state) lastBound(d driver) {
	if s.ctx.Err() != nil {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(s.ctx), grace)
		defer cancel()
		s.ctx = s.space.rows.Agree(ctx)
	}
	_ = d.certify() // if it fails, the earlier bound stands
}

func (s *state) warn(message string) { s.warnings = append(s.warnings, message) }

func (s *state) ended() bool { return s.status != running || s.err != nil }

// end ends the fit, unless it has ended already.
func (s *state) end(status Status) {
	if s.status == running {
		s.status = status
	}
}

// check ends the fit if err calls for that. A stall ends only the stage at hand.
func (s *state) check(err error) {
	switch {
	case err == nil || errors.Is(err, msbacon.ErrStalled):
	case errors.Is(err, context.DeadlineExceeded):
		s.end(TimeLimit)
	case errors.Is(err, context.Canceled):
		s.end(Interrupted)
	case !s.ended():
		s.err = err
	}
}

// goal is the gap that the stages aim for.
func (s *state) goal() float64 { return margin * s.space.options.Tol }

// gap returns the relative duality gap of the incumbent.
func (s *state) gap() float64 {
	if e := &s.problem.Exact; s.best.value <= e.Level && (s.exact || !e.weighted()) {
		return 0
	}
	return max(0, 1-s.bound.Value()/s.best.value)
}

func (s *state) converged() bool { return s.gap() <= s.goal() }

func (s *state) checkExact() {
	s.exact = s.problem.Exact.holds(s.space.rows, s.best.value, func() []float64 { return s.space.scores(s.best.x) })
}

// closeIteration counts an outer iteration, reports it, and ends the fit if it is due to end.
func (s *state) closeIteration() {
	s.meter.iterations++
	s.checkExact()
	if report := s.space.options.Progress; report != nil {
		report(Progress{Stage: s.meter.stage, Summary: s.summary(), Elapsed: time.Since(s.space.since), Best: s.snapshot})
	}
	switch {
	case s.converged():
		s.end(Converged)
	case s.meter.iterations == s.space.options.MaxIter:
		s.end(IterationLimit)
	default:
		s.check(s.ctx.Err())
	}
}
