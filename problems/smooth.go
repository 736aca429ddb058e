package problems

import (
	"errors"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/msbacon"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// smoothLoss is a loss that MS-BACON minimises as it stands.
type smoothLoss interface {
	loss
	trustregion.Loss
	// start sets the intercepts of a good first point.
	start(intercept []float64)
	// rowWeights returns a weight for each entry of z, or nil for all 1.
	rowWeights() []float64
	// expand tells the loss the scores near whose gradient the dual vectors will lie.
	expand(z []float64)
	// clip moves u into the domain of the conjugate, and reports whether it had to.
	clip(u []float64) bool
	// metric sets m to about the Hessian, but to 0 where u is on the edge of that domain.
	metric(m *trustregion.Derivatives, u, curvature []float64)
	// runsOff reports whether a last step that changed the scores by dz shows that some
	// of them tend to infinity.
	runsOff(dz []float64) bool
	// separates reports whether the loss tends to 0 along the ray through z.
	separates(z []float64) bool
}

// smoothFit is the fit of a smooth loss.
type smoothFit struct {
	*run
	g       smoothLoss
	o       *trustregion.Oracle
	due     trigger
	inverse []float64 // 1/ridge for the oracle's columns, or 0 for the intercept
	runaway bool      // the last step still moved some scores far
	dualPoint
}

func minimizeSmooth(r *run, g smoothLoss) error {
	if !r.warm && r.a.Intercept() {
		g.start(r.best.x[len(r.best.x)-r.outputs:])
	}
	f := &smoothFit{run: r, g: g, due: newTrigger(r)}
	if r.lasso != nil {
		return f.selectColumns()
	}
	if err := f.begin(r.newOracle(g), r.ridge); err != nil {
		return err
	}
	r.offer(f.o.Center(), f.o.Value())
	if r.Schedule == Paper {
		return r.conclude(f.paper(), f.certify)
	}
	r.enter("descent")
	err := f.approach(func() { f.offerCenter(f.g.value(f.scores()) + vec.Dot3(r.ridge, f.o.Center(), f.o.Center())/2) })
	if err == nil {
		err = r.descend(f.o, msbacon.Adaptive{Rule: f.rule}, f.visit)
	}
	if f.runaway && r.converged() {
		r.warnings = append(r.warnings, "some coefficients grow without bound, so the gap is to the infimum: an L2 penalty would keep them finite")
	}
	return r.conclude(err, f.certify)
}

// begin takes up an oracle, whose objective has the given ridge.
func (f *smoothFit) begin(o *trustregion.Oracle, ridge []float64) error {
	f.o, f.inverse = o, vec.New(len(ridge))
	for j, weight := range ridge {
		if weight > 0 {
			f.inverse[j] = 1 / weight
		}
	}
	if !finite(o.Value()) {
		return errors.New("problems: the objective overflows at the start: rescale the targets or the offsets")
	}
	return nil
}

// approach roughly minimises the easier losses, if any, that lead to this one.
func (f *smoothFit) approach(offer func()) error {
	g, ok := f.g.(*rowSum)
	if !ok || f.warm {
		return nil
	}
	stages := g.approaches(f.scores())
	if len(stages) > 0 {
		defer f.o.SetLoss(g)
	}
	for k, stage := range stages {
		f.o.SetLoss(stage)
		resolution := math.Pow(stageRatio, -float64(k+1))
		if err := passStall(f.descend(f.o, msbacon.Adaptive{Rule: f.due.tighten}, func(step trustregion.Step) (bool, error) {
			offer()
			return step.Decrease <= settled*resolution*resolution*f.o.Value(), nil
		})); err != nil {
			return err
		}
	}
	return nil
}

// scores returns the Ax of the oracle's centre, whichever columns the oracle has.
func (f *smoothFit) scores() []float64 { return f.o.Center()[len(f.o.Center())-f.a.Rows().Len:] }

func (f *smoothFit) offerCenter(value float64) { f.offer(f.o.Center(), value) }

func (f *smoothFit) visit(step trustregion.Step) (done bool, err error) {
	// f never rises, so the latest point is the best even where rounding hides it.
	f.best.value = unknown
	f.offerCenter(f.o.Value())
	estimate := step.Decrease
	if f.ridge != nil {
		estimate = f.ridgeGap(f.o.Gradient())
	} else {
		f.runaway = f.g.runsOff(step.Move[f.a.Cols():])
	}
	if err := f.checkSeparable(); err != nil {
		return true, err
	}
	return false, f.due.consider(estimate/f.o.Value(), f.certify)
}

func (f *smoothFit) checkSeparable() error {
	if f.absent() && f.g.separates(f.scores()) {
		f.best = point{slices.Clone(f.o.Center()[:f.a.Cols()]), f.o.Value()}
		return ending(Separable)
	}
	return nil
}

// rule stops CG as soon as its residual, which predicts the next gradient, is small
// enough to prove the gap.
func (f *smoothFit) rule(s *krylov.Settings) {
	f.due.tighten(s)
	if f.ridge == nil {
		return
	}
	if enough := f.due.level * f.o.Value() / 2; f.ridgeGap(f.o.Gradient()) > 2*enough {
		s.Accept = func(residual []float64) bool { return f.ridgeGap(residual) <= enough }
	}
}

// ridgeGap returns ‖v‖²/(2·l2) over the penalised columns. For v = ∇f it bounds the
// gap, once the intercept is exact.
func (f *smoothFit) ridgeGap(v []float64) float64 { return f.a.Team().Dot3(f.inverse, v, v) / 2 }
