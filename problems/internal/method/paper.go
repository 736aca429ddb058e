package method

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/msbacon"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

const (
	// firstDistance is the first guess at R, in radii.
	firstDistance = 16
	// leastShare is the floor under a user's R, as a share of the R that is proved for
	// ℓp. It limits to six the runs that a false R can waste.
	leastShare = 1.0 / 64
	// idleRuns in a row that gain nothing end the schedule. By then R has grown, and the accuracy has fallen, 256-fold.
	idleRuns = 8
)

// Paper is the paper's schedule, for a [loss.Regular] with at most a ridge, or for a norm with p ≥ 3 and no penalty.
type Paper struct {
	// Distance is R, or 0 to guess it.
	Distance float64
}

// paperRun is the state of a [Paper].
type paperRun struct {
	*descent
	distance float64
	describe func(*Iterate) // It completes an iterate at the oracle's centre.
}

const paperStage = "paper"

func (m Paper) Run(ctx context.Context, f form.Form, w *Workspace, from form.Point, visit Visitor) (form.Point, error) {
	r := run{form: f, workspace: w, visit: visit}
	if _, isNorm := f.Loss.(*loss.Norm); isNorm {
		return from, m.onNorm(ctx, r, from)
	}
	d, err := startSmooth(r, from, paperStage)
	if err != nil {
		return from, err
	}
	p := &paperRun{descent: &d.descent, distance: m.Distance, describe: func(it *Iterate) {
		d.describe(it, trustregion.Step{})
		it.Latest = false // The accelerated iterates need not descend.
	}}
	constants := d.loss.(loss.Regular).Regularity()
	return from, p.restarted(ctx, func(float64) loss.Regularity { return constants })
}

// onNorm starts from x₀ = A⁺b, unless it is given a start.
func (m Paper) onNorm(ctx context.Context, r run, from form.Point) error {
	s, err := startSmoothing(r, from, paperStage)
	if err != nil {
		return err
	}
	if from.Warm {
		s.begin(s.rounded(2, 0))
	} else if err := s.roughly(ctx, "least squares", s.rounded(2, 0), s.request.Goal/(2*stageAccuracy)); err != nil || s.request.Stop {
		return err
	}
	g := s.loss
	p := &paperRun{descent: &s.descent, distance: m.Distance, describe: func(it *Iterate) { it.Value = g.Value(s.scores()) }}
	if !math.IsInf(g.P, 1) {
		return p.highAccuracy(ctx, g)
	}
	return p.restarted(ctx, func(accuracy float64) loss.Regularity {
		t := accuracy / (2 * math.Log(2*float64(g.Rows.Total))) // The softmax has 2n terms.
		softmax := loss.ExactSoftmax{Softmax: loss.Softmax{Residuals: g.Residuals, T: t}}
		p.oracle.SetLoss(softmax)
		return softmax.Regularity()
	})
}

// restarted runs Algorithm 4 on a quasi-self-concordant loss. R is the user's or a
// guess, and doubles for as long as a whole run leaves the gap unproved. Before each
// run, prepare gives the loss's constants for an error of at most accuracy.
func (p *paperRun) restarted(ctx context.Context, prepare func(accuracy float64) loss.Regularity) error {
	distance := p.distance
	for idle := 0; idle < idleRuns && !p.request.Stop; distance *= 2 {
		value, gap, goal := p.request.Least, p.request.Gap, p.request.Goal
		// The optimum is unknown, so the accuracy is relative to a guess at it.
		floor := (1 - gap) * value
		accuracy := math.Ldexp(goal*max(floor, value/2), -idle)
		c := prepare(accuracy)
		// A larger R is as true, and under one radius the regulariser would stop all progress.
		distance = max(cmp.Or(distance, firstDistance/c.Concordance), 1/c.Concordance)
		ran, err := p.accelerate(ctx, msbacon.Paper{
			Concordance: c.Concordance, Smoothness: c.Smoothness, Distance: distance,
			InitialError: p.oracle.Value() - floor, Accuracy: accuracy,
		})
		if !ran || err != nil {
			return err
		}
		idle++
		if p.request.Least < value*(1-goal) || p.request.Gap < gap/2 {
			idle = 0
		}
	}
	return nil
}

// highAccuracy is Algorithm 5: Algorithm 4 on ‖Ax − b‖ₚᵖ, again and again, each time
// for an error 2ᵖ times smaller. R shrinks as fast as M grows, so each run costs the same.
func (p *paperRun) highAccuracy(ctx context.Context, norm *loss.Norm) error {
	n, given := float64(norm.Rows.Total), p.distance
	g := loss.PowerSum{Residuals: norm.Residuals, P: norm.P, Unit: p.request.Least}
	p.oracle.SetLoss(g)
	for last := p.oracle.Value(); last > vec.Eps*p.oracle.Value() && !p.request.Stop; {
		schedule := msbacon.Paper{InitialError: last, Accuracy: last * math.Exp2(-g.P)}
		// The lemma on the distance to x* states 2ᵖ, and proves 2ᵖ⁺¹.
		schedule.Distance = g.Unit * 2 * math.Pow(2*last, 1/g.P) * math.Pow(n, 0.5-1/g.P)
		if given > 0 && given < schedule.Distance {
			// The user's R may be false, so this run proves no smaller error for the next.
			schedule.Distance = max(given, leastShare*schedule.Distance)
			given = 2 * schedule.Distance
		} else {
			last = schedule.Accuracy
		}
		schedule.Concordance = g.Concordance(schedule.Convexity())
		schedule.Smoothness = g.Curvature(norm.Largest(p.scores()) + 2*math.Sqrt(3)*schedule.Distance)
		if ran, err := p.accelerate(ctx, schedule); !ran || err != nil {
			return err
		}
	}
	return nil
}

// accelerate is one run of Algorithm 4. It does not run if the constants have left the range of float64.
func (p *paperRun) accelerate(ctx context.Context, schedule msbacon.Paper) (ran bool, err error) {
	if mu := schedule.Convexity(); !(mu > 0 && schedule.InitialError > 0 && vec.Finite(schedule.Concordance+schedule.Smoothness+mu)) {
		return false, nil
	}
	err = msbacon.Minimize(ctx, p.oracle, schedule, func(last *msbacon.Iteration) bool {
		gap := math.Inf(1)
		if last.Lambda == 0 { // That is the run's last point.
			gap = 0
		}
		it := Iterate{Stage: paperStage, X: p.x(), Step: true, Offers: offer(IfNear, known(gap), p.gradient)}
		p.describe(&it)
		return p.report(&it)
	})
	if errors.Is(err, msbacon.ErrStalled) {
		err = nil
	}
	return true, err
}
