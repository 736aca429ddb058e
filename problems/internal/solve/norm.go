package solve

import (
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/problems/internal/certify"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// newtonReach is how far above the goal a step's gain may be for that step, if it
// was exact, to have reached the goal.
const newtonReach = 1e4

// normDriver minimises a norm with no penalty by continuation, through a sequence of smooth losses.
type normDriver struct {
	fit    *state
	loss   *loss.Norm
	oracle *trustregion.Oracle
	check  gapCheck
	prover *certify.Norm

	dual     []float64 // from the last step
	previous []float64 // the lifted answer of the stage before the last
	enough   float64   // the residual of CG that should let a projection succeed, once one has failed
	// fromInterior, if not nil, proves a bound from the interior-point method that has taken over.
	fromInterior func() error
}

func newNormDriver(s *state, g *loss.Norm) *normDriver {
	d := &normDriver{fit: s, loss: g}
	d.oracle, d.check = s.newOracle(d.squared(2)), newGapCheck(s)
	d.prover = certify.NewNorm(&s.bound, s.form.Problem, s.precond)
	d.record()
	if s.checkExact(); s.converged() {
		s.end(Converged)
	}
	return d
}

func (d *normDriver) squared(p float64) loss.SquaredNorm {
	return loss.SquaredNorm{Residuals: d.loss.Residuals, P: p}
}

func (d *normDriver) scores() []float64 { return d.fit.scoresAt(d.oracle) }

// record updates the incumbent with the oracle's centre.
func (d *normDriver) record() { d.fit.best.update(d.oracle.Center(), d.loss.Value(d.scores())) }

func (d *normDriver) minimize() {
	s, p := d.fit, d.loss.P
	if s.space.options.Paper {
		d.paper()
		return
	}
	if !s.warm && p != 2 {
		s.meter.enter("least squares")
		d.roughly(2)
	}
	switch {
	case s.ended():
	case p > 2 && s.alike(p, math.Inf(1)):
		d.continueInTemperature()
	case p < 2 && s.alike(p, 1):
		d.minimizeDeviations()
	case p < 2:
		d.continueInWidth(false)
	default:
		if d.continueInP(s.warm); !s.ended() && !s.polish.active {
			// A stage on the way may have ended too soon, and the later ones are too stiff to make
			// up for it. Start once more, with CG at its most exact.
			d.check.failures, d.previous, d.oracle = maxTightening, nil, s.newOracle(d.squared(2))
			d.continueInP(false)
		}
	}
}

// alike reports whether the ratio of the ℓp and ℓq norms is always within half the goal of 1, so that
// they need not be told apart.
func (s *state) alike(p, q float64) bool {
	return math.Abs(1/q-1/p)*math.Log(float64(s.space.rows.Total)) <= s.goal()/2
}

// stagesTo returns the number of stages in which a continuation goes from the ℓ2 norm to the ℓp.
func stagesTo(p float64) float64 { return math.Ceil(math.Log(p/2)/math.Log(stageRatio) - 0.25) }

// continueInP reaches a large p through p/4, p/16, ..., each loosely solved, or directly.
func (d *normDriver) continueInP(direct bool) {
	s, o, p := d.fit, d.oracle, d.loss.P
	s.meter.enter("descent")
	for k := stagesTo(p) - 1; k > 0 && !direct; k-- {
		if d.roughly(p / math.Pow(stageRatio, k)); s.ended() {
			return
		}
	}
	d.beginStage(d.squared(p))
	d.descend(func(step trustregion.Step) bool {
		s.best.update(o.Center(), math.Sqrt(2*o.Value()))
		d.considerBound(step, step.Decrease/(2*o.Value()))
		return false
	})
}

// roughly minimises the ℓp norm for a p on the way.
func (d *normDriver) roughly(p float64) {
	d.beginStage(d.squared(p))
	d.descend(func(step trustregion.Step) bool {
		d.record()
		solved := p == 2 && step.Solve.Iterations == 1 && step.Decrease < 1e6*d.oracle.Value()
		return solved || step.Decrease <= stageAccuracy/p*2*d.oracle.Value()
	})
}

// beginStage moves to the loss g, extrapolating from the two stages before it.
func (d *normDriver) beginStage(g trustregion.Loss) {
	d.oracle.SetLoss(g)
	d.enough = 0
	here := slices.Clone(d.oracle.Center())
	if d.previous != nil {
		vec.AddScaled(d.previous, here, -1, d.previous)
		d.oracle.Advance(d.previous, 1, 0)
	}
	d.previous = here
}

func (d *normDriver) descend(visit func(trustregion.Step) (done bool)) {
	rule := func(rule *krylov.Settings, steps int) {
		if d.check.tighten(rule, steps); d.enough > 0 {
			rule.Tol = 0
			rule.Accept = func(residual []float64) bool { return d.fit.form.A.ColumnNorms(nil).ScaledNorm(residual) <= d.enough }
		}
	}
	d.fit.descend(d.oracle, rule, func(step trustregion.Step) bool {
		d.dual = step.Dual
		return visit(step)
	})
}

// considerBound proves a bound if the last step, with the given relative gain, suggests
// that the goal is met.
func (d *normDriver) considerBound(step trustregion.Step, gain float64) {
	estimate, solved := gain, step.Solve.Status == krylov.Converged
	if solved && d.enough > 0 {
		d.check.level = d.fit.goal() // CG has done what the last attempt called for
	}
	if solved && gain <= newtonReach*d.check.level {
		estimate = min(gain, d.complementarity(step.Dual))
	}
	d.check.consider(estimate, func() error { return d.certifyStep(estimate <= d.check.level) })
}

// complementarity returns the gap that u would prove if it were feasible.
func (d *normDriver) complementarity(u []float64) float64 {
	return 1 - d.prover.Estimate(u, d.scores())/d.fit.best.value
}

func (d *normDriver) certify() error {
	if d.fromInterior != nil {
		defer d.fit.meter.enter(d.fit.meter.enter(stageCertificate))
		return d.fromInterior()
	}
	d.record()
	return d.certifyStep(false)
}

// certifyStep proves a bound from the last step's dual point. If only the goal will do, it
// gives up as soon as it sees that the bound will miss it.
func (d *normDriver) certifyStep(onlyGoal bool) error {
	s, u := d.fit, d.dual
	defer s.meter.enter(s.meter.enter(stageCertificate))
	if u == nil {
		u = d.oracle.Derivatives().Gradient
	}
	var promising func([]float64, float64) bool
	if onlyGoal {
		promising = func(u []float64, removed float64) bool {
			// At worst, what a projection costs the bound is in proportion to what it removes.
			gap := d.complementarity(u)
			d.enough = removed * s.goal() / gap / 2
			return gap <= s.goal()
		}
	}
	return d.prover.FromNewton(s.ctx, s.best.x, u, d.oracle.Derivatives().Diagonal, promising)
}
