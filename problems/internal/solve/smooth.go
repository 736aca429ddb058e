package solve

import (
	"errors"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/problems/internal/certify"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

const (
	// patientFailures is how many bounds from the gradient may disappoint before a costlier one is tried.
	patientFailures = 2
	// A step that gains lastStep times the tolerance or less leaves about that tolerance, given the rows that CG
	// leaves out. After one that gains lastButOne times it, the next is likely to be such a step.
	lastStep, lastButOne = 50, 200
)

// smoothDriver minimises a smooth loss.
type smoothDriver struct {
	fit    *state
	loss   loss.Smooth
	oracle *trustregion.Oracle
	check  gapCheck
	prover *certify.Smooth // made on first use
	// projectedAt is the complementary slackness at the last bound by projection.
	projectedAt float64
	// mayRecede says that some coefficient other than the intercept can grow without bound at no cost.
	mayRecede bool
}

func newSmoothDriver(s *state, g loss.Smooth) *smoothDriver {
	if !s.warm && s.space.options.Intercept {
		g.Start(s.best.x[s.space.coefficients():])
	}
	d := &smoothDriver{fit: s, loss: g, check: newGapCheck(s), projectedAt: math.Inf(1)}
	for j := range s.space.coefficients() {
		d.mayRecede = d.mayRecede || s.form.Penalty.Recedes(j, 1) || s.form.Penalty.Recedes(j, -1)
	}
	return d
}

func (d *smoothDriver) minimize() {
	s := d.fit
	if !s.form.Penalty.Smooth() {
		d.descendProximally()
		return
	}
	if d.ascendDual(); s.status == Converged {
		return
	}
	if d.setOracle(s.newOracle(d.loss)); s.ended() {
		return
	}
	s.best.update(d.oracle.Center(), d.oracle.Value())
	if s.space.options.Paper {
		d.paper()
		return
	}
	s.meter.enter("descent")
	d.continuation(func() {
		x := d.oracle.Center()
		s.best.update(x, d.loss.Value(d.scores())+s.form.Penalty.Value(x))
	})
	switch {
	case s.ended():
	case s.form.Penalty.Absent():
		d.descendFreely()
	default:
		d.descendWithRidge()
	}
}

func (d *smoothDriver) setOracle(o *trustregion.Oracle) {
	if d.oracle = o; !vec.Finite(o.Value()) {
		d.fit.check(errors.New("problems: the objective overflows at the start: rescale the targets or the offsets"))
	}
}

func (d *smoothDriver) scores() []float64 { return d.fit.scoresAt(d.oracle) }

func (d *smoothDriver) tighten(rule *krylov.Settings, steps int) { d.check.tighten(rule, steps) }

// continuation roughly minimises the easier losses, if any, that lead to this one. record
// updates the incumbent.
func (d *smoothDriver) continuation(record func()) {
	if d.fit.warm {
		return
	}
	stages := loss.Continuation(d.loss, d.scores(), stageRatio)
	for k := 0; k < len(stages) && !d.fit.ended(); k++ {
		d.oracle.SetLoss(stages[k])
		resolution := math.Pow(stageRatio, -float64(k+1))
		d.fit.descend(d.oracle, d.tighten, func(step trustregion.Step) bool {
			record()
			return step.Decrease <= stageAccuracy*resolution*resolution*d.oracle.Value()
		})
	}
	if len(stages) > 0 {
		d.oracle.SetLoss(d.loss)
	}
}

// descendFreely minimises the loss alone, which may have no minimiser.
func (d *smoothDriver) descendFreely() {
	s, o := d.fit, d.oracle
	s.descend(o, d.tighten, func(step trustregion.Step) bool {
		s.best.replace(o.Center(), o.Value())
		d.watchDivergence(step)
		if !s.ended() {
			d.check.consider(step.Decrease/o.Value(), d.certify)
		}
		return false
	})
}

// descendWithRidge uses that ‖∇f‖²/(2·l2) bounds the gap, once the intercept is exact. CG's
// residual stands for that gradient in the step's own dual point, whatever the model's error, so CG stops as soon as
// that would prove the gap.
func (d *smoothDriver) descendWithRidge() {
	s, o := d.fit, d.oracle
	// A ridge that is negligible says nothing of the gap, and the certificate does without it.
	inverse, squares := vec.New(len(s.best.x)), s.form.A.ColumnNorms(nil).Squares
	floor := certify.NegligibleRidge * s.form.A.Rows().MaxAbs(o.Derivatives().Diagonal)
	for j, weight := range s.form.Penalty.Ridge {
		if weight > 0 {
			inverse[j] = 1 / max(weight, floor*squares[j])
		}
	}
	gapOf := func(gradient []float64) float64 { return s.form.A.Team().Dot3(inverse, gradient, gradient) / 2 }
	_, local := d.loss.(loss.Local) // its conjugate is known only near the gradient
	gain := math.Inf(1)             // of the last step, relative to the level
	rule := func(rule *krylov.Settings, steps int) {
		d.tighten(rule, steps)
		if enough := d.check.level * o.Value() / 2; s.form.stacked == nil && gapOf(o.Gradient()) > 2*enough {
			rule.Accept = func(residual []float64) bool { return gapOf(residual) <= enough }
			if gain <= lastButOne {
				rule.Eta, rule.Tol = 0, 0
			}
		}
	}
	s.descend(o, rule, func(step trustregion.Step) bool {
		s.best.replace(o.Center(), o.Value())
		d.watchDivergence(step)
		if s.ended() {
			return false
		}
		if gain = step.Decrease / (d.check.level * o.Value()); step.Dual != nil && gain <= lastStep && !local {
			d.loss.Clip(step.Dual)
			if d.proveFrom(step.Dual, d.scores(), o.Derivatives().Diagonal); s.confirm() {
				return false
			}
			gain = math.Inf(1)
		}
		estimate := gapOf(o.Gradient())
		if s.form.stacked != nil { // the columns of the new basis have no ridge left
			estimate = max(estimate, step.Decrease)
		}
		d.check.consider(estimate/o.Value(), d.certify)
		return false
	})
}

// watchDivergence notes whether the step that led to the oracle's centre shows coefficients that grow without bound.
// It ends the fit if the part of the centre that can grow at no cost separates the classes.
func (d *smoothDriver) watchDivergence(step trustregion.Step) {
	s, h := d.fit, d.fit.form.Penalty
	if !d.mayRecede {
		return
	}
	if step.Move != nil {
		s.diverges = d.loss.Diverges(step.Move[len(s.best.x):])
		s.polish.unwanted = s.diverges // It would only push them further.
	}
	if !d.loss.Separates(d.scores()) {
		return
	}
	if h.Absent() || d.loss.Separates(s.form.scores(h.Recession(d.oracle.Center()[:len(s.best.x)]))) {
		s.best.replace(d.oracle.Center(), d.oracle.Value())
		s.end(Separable)
	}
}

func (d *smoothDriver) smoothProver() *certify.Smooth {
	s := d.fit
	if d.prover == nil {
		d.prover = certify.NewSmooth(&s.bound, s.form.Problem, s.precond)
	}
	d.prover.Slack = s.aim() / 20 * s.best.value
	return d.prover
}

// proveFrom raises the bound, if it can, from an estimate u of the dual solution. The incumbent has the scores z.
func (d *smoothDriver) proveFrom(u, z, curvature []float64) {
	s := d.fit
	defer s.meter.enter(s.meter.enter(stageCertificate))
	s.check(d.smoothProver().Prove(s.ctx, s.best.x, z, &trustregion.Derivatives{Gradient: u, Diagonal: curvature}))
}

func (d *smoothDriver) certify() error {
	s := d.fit
	defer s.meter.enter(s.meter.enter(stageCertificate))
	err := d.smoothProver().Prove(s.ctx, s.best.x, d.scores(), d.oracle.Derivatives())
	if err == nil && !s.form.Penalty.Absent() && (s.status == Stalled || d.check.failures >= patientFailures) && !s.confirm() {
		err = d.prover.ProveByNewton(s.ctx, s.best.x, d.scores(), d.oracle.Derivatives())
	}
	return err
}
