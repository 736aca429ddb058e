package problems

import (
	"errors"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/msbacon"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// smoothLoss is a loss that MS-BACON minimises as it stands.
type smoothLoss interface {
	loss
	trustregion.Loss
	// regularity returns the constants of the paper's schedule.
	regularity() regularity
	// expand tells the loss the scores near whose gradient the dual vectors will lie.
	expand(z []float64)
	// start sets the intercepts of a good first point.
	start(intercept []float64)
	// clip moves u into the domain of the conjugate, and reports whether it had to.
	clip(u []float64) bool
	// weigh copies the curvature, but for zeros where u is on the edge of that domain.
	weigh(weights, u, curvature []float64)
	// runsOff reports whether a last step that changed the scores by dz shows that some
	// of them tend to infinity.
	runsOff(dz []float64) bool
	// separates reports whether the loss tends to 0 along the ray through z.
	separates(z []float64) bool
}

// smoothFit is one descent on a smooth loss, with its certificates.
type smoothFit struct {
	*run
	g       smoothLoss
	o       *trustregion.Oracle
	due     trigger
	u, e    []float64  // a dual vector, and Aᵀu
	inverse []float64  // 1/ridge, or 0 for the intercept
	weighed *projector // made on first use
	runaway bool       // the last step still moved some scores far
}

func minimizeSmooth(r *run, g smoothLoss) error {
	if r.Start == nil && r.a.Intercept() {
		g.start(r.best.x[len(r.basis.Source):])
	}
	f := &smoothFit{run: r, g: g, o: r.newOracle(g), due: newTrigger(r)}
	if !finite(f.o.Value()) {
		return errors.New("problems: the objective overflows at the start")
	}
	f.u, f.inverse = make([]float64, r.a.Rows().Len), make([]float64, len(r.ridge))
	for j, weight := range r.ridge {
		if weight > 0 {
			f.inverse[j] = 1 / max(weight, tiny)
		}
	}
	r.offer(f.o.Center(), f.o.Value())
	if r.Schedule == Paper {
		return r.conclude(f.paper(), f.certify)
	}
	r.enter("descent")
	end := r.descend(f.o, msbacon.Adaptive{Rule: f.rule}, f.visit)
	if f.runaway && r.converged() {
		r.warnings = append(r.warnings, "some coefficients grow without bound, so the gap is to the infimum: an L2 penalty would keep them finite")
	}
	return r.conclude(end, f.certify)
}

func (f *smoothFit) visit(step trustregion.Step) (done bool, err error) {
	// f never rises, so the latest point is the best even where rounding hides it.
	f.best.value = unknown
	f.offer(f.o.Center(), f.o.Value())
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
	if f.ridge == nil && f.g.separates(f.scoresAt(f.o)) {
		f.best.value = unknown
		f.offer(f.o.Center(), f.o.Value())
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

// certify proves a bound from the gradient of the loss at the centre.
func (f *smoothFit) certify() error {
	defer f.enter(f.enter(stageCertificate))
	d := f.o.Derivatives()
	copy(f.u, d.Gradient)
	f.g.expand(f.scoresAt(f.o))
	if f.ridge != nil {
		f.certifyPenalized(d.Diagonal)
		return nil
	}
	if f.weighed == nil {
		f.weighed = newProjector(f.a, f.precond)
	}
	// Weighting by curvature makes this the dual point of a Newton step, and keeps
	// saturated rows, which have no room to move, inside the domain.
	feasible, err := f.weighed.project(f.ctx, f.u, projection{
		weigh: func(weights, u []float64) { f.g.weigh(weights, u, d.Diagonal) },
		clip:  f.g.clip,
	})
	if feasible {
		f.prove(f.u, f.g.dual(f.u)-f.weighed.charge(f.o.Center()))
	}
	return err
}

// certifyPenalized proves −g*(u) − ‖Aᵀu‖²/(2·l2), which needs only Σuᵢ = 0.
func (f *smoothFit) certifyPenalized(curvature []float64) {
	if f.a.Intercept() && !f.balance(curvature) {
		return
	}
	if f.e == nil {
		f.e = make([]float64, f.a.Cols())
	}
	f.a.MulTrans(f.e, f.u)
	free := len(f.basis.Source)
	charge := math.Abs(vec.Dot(f.e[free:], f.o.Center()[free:]))
	f.prove(f.u, f.g.dual(f.u)-f.ridgeGap(f.e)*(1+sumError)-charge)
}

// balance makes Σuᵢ = 0 to rounding, moving each row in proportion to its curvature
// as a step in the intercept would. It reports whether that worked.
func (f *smoothFit) balance(curvature []float64) bool {
	set, weights := f.a.Rows(), make([]float64, len(f.u))
	for range maxRounds {
		f.g.weigh(weights, f.u, curvature)
		sums := set.Sums(func(b rows.Block) rows.Sums {
			return rows.Sums{vec.Sum(b.Of(f.u)), vec.SumAbs(b.Of(f.u)), vec.Sum(b.Of(weights))}
		})
		if math.Abs(sums[0]) <= sumError*sums[1] {
			return true
		}
		set.Each(func(b rows.Block) { vec.AddScaled(b.Of(f.u), b.Of(f.u), -sums[0]/sums[2], b.Of(weights)) })
		f.g.clip(f.u)
	}
	return false
}
