package method

import (
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/problems/internal/dual"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

const (
	// newtonReach is how far above the trigger a step's gain may be for that step, if it was exact, to have reached it.
	newtonReach = 1e4
	// smallBias is the share of the accuracy below which smoothing need not be reduced further.
	smallBias = 0.7
)

// smoothing is a descent on the smooth surrogates of a norm, one after another.
type smoothing struct {
	descent
	loss      *loss.Norm
	from      form.Point
	surrogate loss.Surrogate // The oracle's loss.
	value     float64        // The objective at the oracle's centre.

	gain     float64   // That of the last step, relative to the norm.
	stepDual []float64 // Its dual point, or nil.
	// enough is the residual of CG that should let a projection succeed, once one has failed.
	enough float64
}

// startSmoothing reports the start.
func startSmoothing(r run, from form.Point, name string) (*smoothing, error) {
	s := &smoothing{descent: descent{run: r}, loss: r.form.Loss.(*loss.Norm), from: from}
	if from.Scores == nil {
		s.from.X = r.form.Start(from)
		s.from.Scores = r.form.Scores(s.from.X)
	}
	s.value = r.form.Objective(s.from.X, s.from.Scores)
	if !vec.Finite(s.value) {
		return nil, ErrOverflow
	}
	s.report(&Iterate{Stage: name, X: s.from.X, Value: s.value, Pace: Uneven})
	return s, nil
}

// end returns the point that the stages have reached, with the given smoothing.
func (s *smoothing) end(smoothing float64) form.Point {
	point := s.from
	if s.oracle != nil {
		point = s.point()
	}
	point.Smoothing = smoothing
	return point
}

// homogeneous reports whether the penalty is 0 within its bounds. Every power of the norm then has the
// same minimisers, and the square is the smoothest.
func (s *smoothing) homogeneous() bool {
	return s.form.Penalty.Lasso == nil && s.form.Penalty.Ridge == nil
}

// rounded returns the smooth loss that stands for the ℓp norm, or for half its square. It moves the norm by at most width.
func (s *smoothing) rounded(p, width float64) loss.Surrogate {
	e := s.loss.Residuals
	root := loss.Root{Square: loss.SquaredNorm{Residuals: e, P: p}, Rows: e.Rows, Width: width}
	if p < 2 {
		root.Square = loss.RoundedNorm{Residuals: e, P: p, Width: s.perRow(width), Tilt: s.loss.Costs.Tilt()}
		root.Width = 0
	}
	if s.homogeneous() {
		return root.Square
	}
	return root
}

// perRow returns the residual that has the given norm if every row has it.
func (s *smoothing) perRow(norm float64) float64 {
	return norm / math.Pow(float64(s.loss.Rows.Total), 1/s.loss.P)
}

// begin moves the oracle to the surrogate g, and extrapolates the move of the last stage.
func (s *smoothing) begin(g loss.Surrogate) {
	s.surrogate, s.gain, s.enough = g, 1, 0
	made := false
	if s.oracle == nil {
		s.oracle, made = s.workspace.oracleAt(s.form, g, s.from.X)
	}
	earlier := s.workspace.stageStart
	s.workspace.stageStart = slices.Clone(s.oracle.Center())
	switch {
	case earlier != nil:
		// If the minimiser is linear in the smoothing, this is the step to the next one. With no kinks in the way, the search may go
		// as far as the last.
		step := vec.New(len(earlier))
		vec.AddScaled(step, s.oracle.Center(), -1, earlier)
		vec.Scale(step, 1.0/stageRatio, step)
		limit := 1.0
		if s.form.Penalty.Absent() {
			limit = stageRatio
		}
		s.search(step, limit)
	case !made:
		s.oracle.SetLoss(g)
	}
}

// search moves the oracle to the best point along a lifted direction, by the true Hessian of the surrogate.
func (s *smoothing) search(direction []float64, limit float64) {
	s.oracle.SetLoss(loss.FullHessian{Surrogate: s.surrogate, Rows: s.loss.Rows})
	s.oracle.Advance(direction, limit, 0)
	s.oracle.SetLoss(s.surrogate)
}

// roughly minimises the surrogate g until a step gains little against the relative resolution that it has.
func (s *smoothing) roughly(ctx context.Context, name string, g loss.Surrogate, resolution float64) error {
	return s.minimize(ctx, name, g, func(_ trustregion.Step, it *Iterate, gain float64) bool {
		it.Offers = offer(AtEnd, nil, s.estimate)
		return gain <= stageAccuracy*resolution
	})
}

// closely minimises the surrogate g until done says so of a step's gain, given the gap that the smoothing leaves: its
// bias. If that is within the accuracy, it goes on to prove it instead.
func (s *smoothing) closely(ctx context.Context, name string, g loss.Surrogate, done func(gain, bias float64) bool) error {
	return s.minimize(ctx, name, g, func(step trustregion.Step, it *Iterate, gain float64) bool {
		if bias := s.bias(); bias > smallBias*s.request.Accuracy {
			it.Offers = offer(IfNear, known(math.Inf(1)), s.estimate)
			return done(gain, bias)
		}
		it.Offers = s.nearOffer(step, gain)
		return false
	})
}

// minimize runs a stage on the surrogate g. judge adds the offers to an iterate, and reports whether the stage is done.
//
// The steps know only the diagonal part of g's Hessian, which is wrong along one direction. With no penalty that changes
// only a step's length. With one, a step removes the error in all the other directions, so the next one is along that
// direction, and a line search with the full Hessian then gives it its true length. The steps are then judged in pairs.
func (s *smoothing) minimize(ctx context.Context, name string, g loss.Surrogate, judge func(step trustregion.Step, it *Iterate, gain float64) bool) error {
	if s.request.Stop {
		return nil
	}
	s.begin(g)
	s.stepDual = nil
	s.report(&Iterate{Stage: name, Offers: offer(AtEnd, nil, s.estimate)})
	paired := !s.form.Penalty.Absent()
	return s.descend(ctx, stage{name, s.rule, func(step trustregion.Step, it *Iterate) bool {
		before, earlier := s.oracle.Value()+step.Decrease, 0.0
		second := paired && s.steps%2 == 0
		if second && step.Move != nil {
			s.search(step.Move, math.Inf(1))
		}
		if paired && s.steps > 1 {
			earlier = s.gain
		}
		s.gain = max(0, before/s.oracle.Value()-1) / g.Degree()
		s.stepDual = step.Dual
		s.describe(it)
		return judge(step, it, s.gain+earlier) && (second || !paired)
	}})
}

// describe gives an iterate the objective at the oracle's centre.
func (s *smoothing) describe(it *Iterate) {
	it.Pace = Uneven
	if s.isExact() {
		s.value = math.Sqrt(2 * s.oracle.Value())
		if s.form.Penalty.Absent() {
			it.Pace = Quadratic
		}
	} else {
		s.value = s.form.Objective(s.x(), s.scores())
	}
	it.Value = s.value
}

// isExact reports whether the surrogate is half the square of the norm itself.
func (s *smoothing) isExact() bool {
	square, ok := s.surrogate.(loss.SquaredNorm)
	return ok && square.P == s.loss.P
}

func (s *smoothing) rule(rule *krylov.Settings) {
	if !s.form.Penalty.Absent() {
		rule.Tol = forcing(math.Sqrt(s.gain))
	}
	s.tighten(rule)
	if s.enough > 0 {
		rule.Tol = 0
		rule.Accept = func(residual []float64) bool { return s.form.A.ColumnNorms(nil).ScaledNorm(residual) <= s.enough }
	}
}

// bias returns the relative gap that the gradient would prove at the minimiser of the surrogate.
func (s *smoothing) bias() float64 {
	if s.isExact() {
		return 0
	}
	return s.complementarity(s.oracle.Derivatives().Gradient)
}

// complementarity returns the relative gap that u would prove if it were feasible. That is what ‖r‖ exceeds uᵀr by, for the
// residual r at the oracle's centre.
func (s *smoothing) complementarity(u []float64) float64 {
	scale := 1.0
	if s.homogeneous() {
		scale = 1 / max(s.loss.Gauge(u), vec.Tiny)
	}
	norm := s.value - s.form.Penalty.Value(s.x())
	return (norm - scale*(s.loss.Rows.Dot(u, s.scores())+s.loss.Against(u))) / s.value
}

// nearOffer offers the dual point of a step with the given relative gain, on a surrogate whose bias is small.
func (s *smoothing) nearOffer(step trustregion.Step, gain float64) []Offer {
	gap, trigger := gain, s.request.Trigger
	solved := step.Dual != nil && step.Solve.Status == krylov.Converged
	if solved && s.enough > 0 {
		trigger = s.request.Goal // CG has done what the last proof called for.
	}
	if solved && gain <= newtonReach*trigger {
		gap = min(gain, s.complementarity(step.Dual))
	}
	if !(gap <= trigger) {
		return offer(IfNear, known(gap), s.estimate)
	}
	return offer(IfNear, known(min(gap, s.request.Trigger)), func() dual.Estimate {
		e := s.estimate()
		if s.form.Penalty.Absent() {
			e.Promising = s.promising
		}
		return e
	})
}

// promising reports whether a rough projection would prove the goal, and notes how exact CG has to be for one that does.
func (s *smoothing) promising(u []float64, removed float64) bool {
	// At worst, what a projection costs the bound is in proportion to what it removes.
	gap := s.complementarity(u)
	s.enough = removed * s.request.Goal / gap / 2
	return gap <= s.request.Goal
}

// estimate returns the last step's dual point, or else the gradient.
func (s *smoothing) estimate() dual.Estimate {
	e := s.gradient()
	value := s.oracle.Value() - s.form.Penalty.Value(e.X)
	e.Hessian = loss.FullHessian{Surrogate: s.surrogate, Rows: s.loss.Rows}.Product(s.oracle.Derivatives(), value)
	if s.stepDual != nil {
		e.U = s.stepDual
	}
	return e
}
