package problems

import (
	"errors"
	"math"

	"github.com/msbacon/msbacon-sparse/msbacon"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

const (
	// firstDistance is the first guess at R, in radii.
	firstDistance = 16
	// leastShare is the floor under a user's R, as a share of the R that is proved for
	// ℓp. It limits to six the runs that a false R can waste.
	leastShare = 1.0 / 64
)

// regularity holds the constants of a smooth loss that the paper's schedule needs.
type regularity struct {
	concordance float64 // M
	smoothness  float64 // L
}

// judge looks at the oracle's centre on behalf of the run.
type judge struct {
	observe func() error // offers the point; an error ends the fit
	certify func() error
}

// paper is the paper's method for a smooth loss.
func (f *smoothFit) paper() error {
	c := f.g.(interface{ regularity() regularity }).regularity() // as for every proved loss
	observe := func() error { f.offer(f.o.Center(), f.o.Value()); return f.checkSeparable() }
	return f.paperRounds(f.o, func(float64) regularity { return c }, judge{observe, f.certify})
}

// paperRounds runs Algorithm 4 on a quasi-self-concordant loss. R is the user's or a
// guess, and doubles for as long as a whole run leaves the gap unproved. Before each
// run, prepare gives the loss's constants for an error of at most accuracy.
func (r *run) paperRounds(o *trustregion.Oracle, prepare func(accuracy float64) regularity, judge judge) error {
	r.enter("paper")
	due, distance := newTrigger(r), r.Distance/r.unit
	for idle := 0; idle < idleSteps; distance *= 2 {
		value, gap := r.best.value, r.gapAt(r.best.value)
		// The optimum is unknown, so the accuracy is relative to a guess at it.
		s := msbacon.Paper{Accuracy: r.goal() * max(r.bound.value, value/2) / float64(int(1)<<idle)}
		c := prepare(s.Accuracy)
		if distance == 0 {
			distance = firstDistance / c.concordance
		}
		// A larger R is as true, and under one radius the regulariser would stop all progress.
		distance = max(distance, 1/c.concordance)
		s.Concordance, s.Smoothness, s.Distance, s.InitialError = c.concordance, c.smoothness, distance, o.Value()-r.bound.value
		if err := r.paperRun(o, s, &due, judge); err != nil {
			return err
		}
		if idle++; r.best.value < value*(1-r.goal()) || r.gapAt(r.best.value) < gap/2 {
			idle = 0
		}
	}
	return msbacon.ErrStalled
}

// paperRun is one run of Algorithm 4, under the same certificate as any other fit.
// It returns nil if the fit has to go on.
func (r *run) paperRun(o *trustregion.Oracle, s msbacon.Paper, due *trigger, judge judge) error {
	if !(s.Convexity() > 0 && s.InitialError > 0 && finite(s.Concordance+s.Smoothness+s.Convexity())) {
		return msbacon.ErrStalled // the constants have left the range of float64
	}
	var end error
	err := msbacon.Minimize(r.ctx, o, s, func(it *msbacon.Iteration) bool {
		if end = judge.observe(); end != nil {
			return false
		}
		estimate := math.Inf(1)
		if it.Lambda == 0 { // the run's last point
			estimate = 0
		}
		end = errors.Join(due.consider(estimate, judge.certify), r.count())
		return end == nil
	})
	return errors.Join(passStall(err), end)
}

// paper is the paper's method for a norm.
func (f *normFit) paper() error {
	if !f.warm {
		f.enter("least squares")
		if err := f.leastSquares(); err != nil {
			return err
		}
	}
	f.dual = nil // the paper's oracle leaves no dual point, so the gradient serves
	judge := judge{func() error { f.offerCenter(); return nil }, func() error { return f.certify(false) }}
	if !math.IsInf(f.g.p, 1) {
		return f.highAccuracy(judge)
	}
	return f.paperRounds(f.o, func(accuracy float64) regularity {
		t := accuracy / (2 * math.Log(2*float64(f.g.set.Total))) // the softmax has 2n terms
		g := exactSoftmax{softmax{f.g.residuals, t}}
		f.o.SetLoss(g)
		return g.regularity()
	}, judge)
}

// leastSquares moves to x₀ = A⁺b.
func (f *normFit) leastSquares() error {
	return passStall(f.descend(f.o, f.schedule(), func(step trustregion.Step) (bool, error) {
		f.offerCenter()
		return step.Decrease <= f.goal()*f.o.Value(), nil
	}))
}

// highAccuracy is Algorithm 5: Algorithm 4 on ‖Ax − b‖ₚᵖ, again and again, each time
// for an error 2ᵖ times smaller. R shrinks as fast as M grows, so each run costs the same.
func (f *normFit) highAccuracy(judge judge) error {
	f.enter("paper")
	p, n, unit := f.g.p, float64(f.g.set.Total), f.best.value
	g := powerSum{f.g.residuals, p, unit}
	f.o.SetLoss(g)
	due, given := newTrigger(f.run), f.Distance/f.unit
	for last := f.o.Value(); last > 0x1p-52*f.o.Value(); {
		s := msbacon.Paper{InitialError: last, Accuracy: last * math.Exp2(-p)}
		// The lemma on the distance to x* states 2ᵖ, and proves 2ᵖ⁺¹.
		s.Distance = unit * 2 * math.Pow(2*last, 1/p) * math.Pow(n, 0.5-1/p)
		if given > 0 && given < s.Distance {
			// The user's R may be false, so this run proves no smaller error for the next.
			s.Distance = max(given, leastShare*s.Distance)
			given = 2 * s.Distance
		} else {
			last = s.Accuracy
		}
		s.Concordance = g.concordance(s.Convexity())
		s.Smoothness = g.curvature(f.g.largest(f.scoresAt(f.o)) + 2*math.Sqrt(3)*s.Distance)
		if err := f.paperRun(f.o, s, &due, judge); err != nil {
			return err
		}
	}
	return msbacon.ErrStalled
}
