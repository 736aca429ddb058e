package method

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/problems/internal/dual"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

const (
	// A step of more than slowStep passes shows a face that is ill conditioned, on which the gradient
	// converges long after the objective.
	slowStep = 20
	// projectedSlack is about the gap that projection leaves, over Σ|xⱼ·∂ⱼf|.
	projectedSlack = 0.7
)

// proximalSteps minimises with a lasso or bounds.
type proximalSteps struct {
	*smoothDescent
	warm   bool
	gap    float64 // The estimate at the oracle's centre.
	passes float64 // The tally when the last step began.
	// projectedAt is the complementary slackness at the last offer of a projection.
	projectedAt float64
}

// proximalStage reports the gap at the oracle's centre, and returns the stage that goes on from there.
func (d *smoothDescent) proximalStage(name string, warm bool) stage {
	p := &proximalSteps{smoothDescent: d, warm: warm, passes: d.form.A.Tally().Passes, projectedAt: math.Inf(1)}
	start := Iterate{Stage: name, X: d.x()}
	p.after(trustregion.Step{}, &start)
	d.report(&start)
	return stage{name, p.rule, p.after}
}

// rule sets the forcing term. There is no use in going beyond the trigger, or beyond what the model can predict.
func (p *proximalSteps) rule(rule *krylov.Settings) {
	p.passes = p.form.A.Tally().Passes
	enough, predicted := 0.5*p.request.Trigger/p.gap, math.Sqrt(p.gap)
	if p.warm {
		predicted /= 10
	}
	rule.Tol = forcing(max(enough, predicted))
	tightenBy(rule, p.request.Setbacks)
}

func (p *proximalSteps) after(step trustregion.Step, it *Iterate) bool {
	p.describe(it, step)
	p.gap = p.estimateGap()
	it.Offers = offer(IfNear, known(p.gap), p.gradient)
	if p.form.A.Tally().Passes-p.passes > slowStep {
		it.Offers = append(it.Offers, p.projection()...)
	}
	return false
}

// projection offers the gradient's projection onto a plain lasso's constraints, if that promises to end the fit.
func (p *proximalSteps) projection() []Offer {
	h, x := p.form.Penalty, p.x()
	if h.Ridge != nil || h.Bounded() || p.oracle.Derivatives().Product != nil {
		return nil
	}
	var slack float64
	for j, g := range p.oracle.Gradient() {
		slack += math.Abs(g * x[j])
	}
	allowed := p.request.Goal * p.oracle.Value()
	if !(projectedSlack*slack <= allowed && slack < p.projectedAt/10) {
		return nil
	}
	p.projectedAt = slack
	return []Offer{{When: Now, Estimate: func(ctx context.Context) (dual.Estimate, error) {
		return dual.OntoLasso(ctx, p.form, p.gradient(), p.workspace.Precond, allowed/3)
	}}}
}

// estimateGap returns about the relative gap that the gradient would prove.
//
// A dual vector has to shrink until it meets the lasso's constraints, which costs that share of the
// lasso's term. A coefficient with a ridge, or with no lasso, costs about what a step in it would gain.
func (p *proximalSteps) estimateGap() float64 {
	h, x, set := p.form.Penalty, p.x(), p.form.A.Rows()
	squares, at := p.form.A.ColumnNorms(nil).Squares, p.oracle.Derivatives()
	sums := set.Sums(func(b rows.Block) rows.Sums {
		return rows.Sums{vec.Dot(b.Of(at.Gradient), b.Of(at.Gradient)), vec.Sum(b.Of(at.Diagonal))}
	})
	negligible, curvature := dual.NegligibleLasso*dual.NegligibleLasso*sums[0], sums[1]/float64(set.Total)
	var violation, along, byRidge, others float64
	for j, g := range p.oracle.Gradient() {
		if g == 0 {
			continue
		}
		switch lasso, ridge := h.LassoOf(j), h.RidgeOf(j); {
		case lasso*lasso > negligible*squares[j]:
			violation = max(violation, math.Abs(g)/lasso)
			along += g * x[j]
			byRidge += g * g / (2 * ridge)
		case ridge > dual.NegligibleRidge*curvature*squares[j]:
			others += g * g / (2 * ridge)
		default:
			others += g * g / max(2*curvature*squares[j], vec.Tiny)
		}
	}
	value := p.oracle.Value()
	byShrinking := math.Abs(along) + violation*(h.LassoValue(x)+violation*value)
	return (min(byShrinking, byRidge) + others) / value
}
