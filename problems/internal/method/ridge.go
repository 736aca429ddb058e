package method

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/problems/internal/dual"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// A step that gains lastStep times the tolerance or less leaves about that tolerance, given the rows that CG
// leaves out. After one that gains lastButOne times it, the next is likely to be such a step.
const lastStep, lastButOne = 50, 200

// ridgeSteps uses that ‖∇f‖²/(2·l2) bounds the gap, once the intercept is exact. CG's residual stands for that
// gradient in the step's own dual point, whatever the model's error, so CG stops as soon as that would prove the gap.
type ridgeSteps struct {
	*smoothDescent
	inverse []float64 // The reciprocal of each ridge, or 0 where there is none.
	// whole says that the form's penalty is all of the ridge. A change of basis moves some of it into the loss.
	whole bool
	gain  float64 // That of the last step, over what the trigger allows.
}

// ridgeStage minimises with a penalty that is only a ridge.
func (d *smoothDescent) ridgeStage(name string) stage {
	a := d.form.A
	r := &ridgeSteps{smoothDescent: d, inverse: vec.New(a.Cols()), whole: loss.OfData(d.loss) == loss.Loss(d.loss), gain: math.Inf(1)}
	// A ridge that is negligible says nothing of the gap, and the certificate does without it.
	floor, squares := dual.NegligibleRidge*a.Rows().MaxAbs(d.oracle.Derivatives().Diagonal), a.ColumnNorms(nil).Squares
	for j, weight := range d.form.Penalty.Ridge {
		if weight > 0 {
			r.inverse[j] = 1 / max(weight, floor*squares[j])
		}
	}
	return stage{name, r.rule, r.after}
}

func (r *ridgeSteps) gapOf(gradient []float64) float64 {
	return r.form.A.Team().Dot3(r.inverse, gradient, gradient) / 2
}

func (r *ridgeSteps) rule(rule *krylov.Settings) {
	r.tighten(rule)
	allowed := r.request.Trigger * r.oracle.Value()
	if !r.whole || !(r.gapOf(r.oracle.Gradient()) > allowed) {
		return
	}
	rule.Accept = func(residual []float64) bool { return r.gapOf(residual) <= allowed/2 }
	if r.gain <= lastButOne {
		rule.Eta, rule.Tol = 0, 0
	}
}

func (r *ridgeSteps) after(step trustregion.Step, it *Iterate) bool {
	r.describe(it, step)
	r.gain = step.Decrease / (r.request.Trigger * r.oracle.Value())
	// The conjugate of a local loss is known only near the gradient.
	if _, local := r.loss.(loss.Local); step.Dual != nil && r.gain <= lastStep && !local {
		r.gain = math.Inf(1)
		it.Offers = offer(Now, nil, func() dual.Estimate {
			e := r.gradient()
			e.U = step.Dual
			r.loss.Clip(e.U)
			return e
		})
	}
	// The gradient costs a pass, which is wasted if the offer before has ended the fit.
	it.Offers = append(it.Offers, offer(IfNear, func() float64 {
		gap := r.gapOf(r.oracle.Gradient())
		if !r.whole {
			gap = max(gap, step.Decrease)
		}
		return gap / r.oracle.Value()
	}, r.gradient)...)
	return false
}
