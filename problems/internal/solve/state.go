package solve

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/msbacon"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems/internal/certify"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/sparse"
)

const (
	// margin aims the gap just under the tolerance, so that it still holds when the objective is
	// computed afresh. rebasedMargin also leaves room for rounding the coefficients of another basis.
	margin, rebasedMargin = 0.98, 0.1
	// grace is the time allowed for a last certificate after the context has ended.
	grace = 300 * time.Millisecond
	// A factor for a verification may cost verifyShare of the work so far, or factoredShare if the
	// method has found complete factors affordable.
	verifyShare, factoredShare = 0.05, 20
	// freeAnalysis is about a millisecond, which the search for a sparse factor may always take.
	freeAnalysis = 5e5
)

// state is one fit. A driver reports points to the incumbent and dual estimates to package
// certify, and returns as soon as the state has ended.
type state struct {
	// What the user asked for. None of it changes.
	space    *Workspace
	problem  *Problem
	strength penalty.Strength
	penalty  penalty.Separable // the same, in the columns of the workspace
	zero     float64           // the objective that counts as 0

	// What the driver is given. It changes only between two runs of a driver.
	ctx        context.Context
	form       form
	winsorized *winsorized             // nil while the form has the true targets
	precond    *precond.Preconditioner // for the form's matrix
	warm       bool                    // the first incumbent is a good point

	carried    *carried    // from the last fit of a path, and for the next
	covariance *covariance // of the path, while this fit does without the rows

	best     incumbent
	bound    certify.Bound
	estimate []float64 // of the dual solution, from which proveOnFace last started
	exact    bool      // the incumbent was an exact fit when that was last checked
	diverges bool      // the last step showed scores that tend to infinity
	polish   polishing
	meter    meter
	warnings []string

	status Status
	err    error // that the fit has failed with
}

// newState prepares a fit, for which the objective zero counts as 0. The start may be nil.
func (w *Workspace) newState(p *Problem, strength penalty.Strength, zero float64, start *Coefficients) (s *state, err error) {
	s = &state{
		space: w, problem: p, strength: strength, penalty: w.penalty.Times(strength),
		zero: zero, best: newIncumbent(w.a.Cols()),
		meter: meter{tally: w.a.Tally(), earlier: w.reported, stage: "set-up"},
	}
	s.form, w.a.Tally().FacePrecond = s.plainForm(), 0
	s.penalty.Clamp(s.best.x)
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
	budget, noLasso := s.factorBudget(), math.Inf(1)
	if basis, rank := s.presolve(s.weakColumns(nil, budget), s.form.Weights(), budget, noLasso); basis != nil {
		s.changeBasis(basis, noLasso)
	} else {
		s.form.Rank = rank
	}
	s.minimize()
	s.retryInAnotherBasis()
	if s.err != nil {
		return nil, s.err
	}
	s.explainDivergence()
	return s.postsolve()
}

// driver is the sequence of stages for one kind of loss.
type driver interface {
	// minimize returns when the fit has ended, or can make no more progress.
	minimize()
	// certify tries to raise the bound from the stage at hand.
	certify() error
}

// drive runs the driver of the form's loss until the fit ends.
func (s *state) drive() {
	var d driver
	switch g := s.form.Loss.(type) {
	case *loss.Norm:
		if s.form.Penalty.Absent() {
			d = newNormDriver(s, g)
		} else {
			d = newPenalizedNormDriver(s, g)
		}
	case loss.Smooth:
		d = newSmoothDriver(s, g)
	}
	if !s.ended() {
		d.minimize()
	}
	s.end(Stalled) // unless it has ended for another reason
	s.checkExact()
	if s.err == nil && s.status != Converged && s.status != Separable {
		s.withGrace(func() {
			_ = d.certify() // if it fails, the earlier bound stands
			s.verify()
		})
	}
	if s.polish.active && s.converged() {
		s.status = Converged
	}
}

// withGrace calls do, and allows it a little time if the context has ended.
func (s *state) withGrace(do func()) {
	if ended := s.ctx; ended.Err() != nil {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ended), grace)
		defer cancel()
		s.ctx = s.space.rows.Agree(ctx)
	}
	do()
}

// verify tries to turn a conditional bound into a verified one.
func (s *state) verify() {
	defer s.meter.enter(s.meter.enter(stageCertificate))
	s.check(s.bound.Verify(s.ctx, s.effort()))
}

// effort returns what a verification may cost.
func (s *state) effort() certify.Effort {
	share := verifyShare
	if s.meter.notePrecond(s.precond); s.meter.precond.Complete() {
		share = factoredShare
	}
	allowed := share * s.workDone()
	return certify.Effort{Budget: max(s.factorBudget(), allowed), Analysis: max(freeAnalysis, allowed), Slack: s.aim() / 50}
}

// confirm reports whether the fit has converged, once its bound has been verified as far as it can be.
func (s *state) confirm() bool {
	if s.checkExact(); s.converged() && !s.exact {
		s.verify()
	}
	return s.converged()
}

func (s *state) warn(message string) {
	if !slices.Contains(s.warnings, message) {
		s.warnings = append(s.warnings, message)
	}
}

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

// goal is the gap at which the fit has converged.
func (s *state) goal() float64 {
	goal := margin * s.space.options.Tol
	if s.form.basis != nil {
		goal = rebasedMargin * s.space.options.Tol
	}
	if s.winsorized != nil {
		goal *= winsorizedAccuracy
	}
	return goal
}

// aim is the accuracy that the stages work towards.
func (s *state) aim() float64 {
	if s.polish.active {
		return min(s.goal(), 16*vec.Eps)
	}
	return s.goal()
}

// gap returns the relative duality gap of the incumbent.
func (s *state) gap() float64 {
	if s.exact {
		return 0
	}
	return max(0, 1-s.bound.Value()/s.best.value)
}

func (s *state) converged() bool { return s.gap() <= s.goal() }

// workDone returns the work of the fit's passes so far, in the units of package gram.
func (s *state) workDone() float64 { return s.meter.total().MatrixPasses * s.space.a.Work() }

func (s *state) atIterationLimit() bool {
	return s.space.options.MaxIter > 0 && s.meter.iterations >= s.space.options.MaxIter
}

// endIfConverged ends a fit that has converged, unless it is to be polished.
func (s *state) endIfConverged() {
	if !s.polish.active && s.confirm() && !s.startPolishing() {
		s.end(Converged)
	}
}

// closeIteration counts an outer iteration, reports it, and ends the fit if it is due to end.
func (s *state) closeIteration() {
	s.meter.iterations++
	if s.polish.active {
		s.continuePolishing()
	}
	s.endIfConverged()
	if report := s.space.options.Progress; report != nil {
		report(Progress{Stage: s.meter.stage, Summary: s.summary(), Elapsed: time.Since(s.space.since), Best: s.snapshot})
	}
	if s.atIterationLimit() {
		s.end(IterationLimit)
	}
	s.check(s.ctx.Err())
}
