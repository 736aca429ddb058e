package solve

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/route"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/certify"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
	"github.com/msbacon/msbacon-sparse/problems/internal/reform"
)

// fit is one fit of a path, in the user's terms.
type fit struct {
	env
	space    *Workspace
	problem  *Problem
	strength penalty.Strength
	form     form.Form // It is the user's problem, before any reformulation.
	nudges   bool      // The result may have [matrix.Basis.Nudge].
	warnings []string
}

func (p *Path) newFit(ctx context.Context, strength penalty.Strength) *fit {
	w := p.space
	f := &fit{space: w, problem: p.problem, strength: strength, form: w.form(p.problem, strength), nudges: route.On(ctx, route.Nudge)}
	f.form.Exact = p.exact
	f.env = env{options: &w.options, rows: w.rows, tools: &p.tools, meter: newMeter(w.a, w.reported), progress: f.reportProgress}
	return f
}

func (f *fit) reportProgress(stage string, soFar reform.Outcome) {
	if f.options.Progress != nil {
		best := func() *Result { return f.snapshot(soFar) }
		f.options.Progress(Progress{Stage: stage, Summary: f.summary(soFar), Elapsed: time.Since(f.space.since), Best: best})
	}
}

// result reports an outcome. Its objective is computed afresh from the coefficients returned, and only the certificate's
// verdict on that value makes a fit [Converged].
func (f *fit) result(ctx context.Context, o reform.Outcome) (*Result, error) {
	beforeRounding := o.Verdict
	separates := f.explainDivergence(ctx, o)
	res := f.snapshot(o)
	res.Scores, o.Value = f.evaluate(o, res.Coefficients)
	switch objective := f.problem.UserValue(o.Value); {
	case !vec.Finite(objective) || vec.FirstNonFinite(res.Coefficients.Coef) >= 0:
		return nil, ErrOverflow
	case objective < 0:
		return nil, fmt.Errorf("problems: the loss is negative, %v, so a relative gap means nothing", objective)
	}
	o.Verdict = o.Certificate.Conclude(o.Value, f.options.Tol)
	if !f.options.NoDual {
		res.Dual = f.dual(o.Certificate)
	}
	f.meter.charge(stageCertificate)

	switch {
	case separates:
		res.Status = Separable
	case o.Verdict.Converged:
		res.Status = Converged
	default:
		res.Status = cmp.Or(f.limit, Stalled)
	}
	f.warnOfProof(o, beforeRounding.Converged && !o.Verdict.Converged)
	res.Summary, res.Stages, res.Warnings = f.summary(o), f.meter.stages, f.warnings
	return res, nil
}

// snapshot returns an outcome in the user's coordinates, with its values as they stand.
func (f *fit) snapshot(o reform.Outcome) *Result {
	p, basis := f.problem, f.space.basis
	x, low := o.Form.ToUser(o.X)
	f.form.Penalty.Clamp(x) // The objective of a point outside the bounds would be no upper bound.
	movable := func(k int) bool { return f.nudges && f.form.Penalty.SmoothAt(k*p.Outputs) }
	intercept := vec.New(p.Outputs)
	for c := range intercept {
		unrounded := basis.Intercept(low[c].Add(p.Shift/p.Unit), x, p.Outputs, c)
		intercept[c] = p.Unit * basis.Nudge(f.space.columns, x, p.Outputs, c, unrounded, movable).Float()
	}
	coef := basis.Coefficients(x, p.Outputs)
	vec.Scale(coef, p.Unit, coef)
	return &Result{
		Coefficients: Coefficients{coef, intercept}, Strength: f.strength, Status: Interrupted,
		Summary: f.summary(o), Precond: max(f.meter.precond, f.tools.methods.Precond.Kind()), Warnings: f.warnings,
	}
}

func (f *fit) summary(o reform.Outcome) Summary {
	user, v := f.problem.UserValue, o.Verdict
	if o.Form.Surrogate {
		v = certify.Verdict{Gap: 1, Verified: true} // Only the bound 0 is known for the user's problem.
	}
	return Summary{
		Objective: user(o.Value + o.Form.Constant), LowerBound: user(v.Bound), Gap: v.Gap,
		Verified: v.Verified, Exact: v.Exact, Stats: f.meter.total(),
	}
}

// dual returns the certificate's vector for the user's rows. The certificate is of no more use.
func (f *fit) dual(c *certify.Certificate) []float64 {
	u, n, scale := c.Dual(), f.form.A.Rows().Len, f.problem.RowScale
	if u == nil {
		return vec.New(n)
	}
	vec.Mul(u[:len(scale)], u, scale)
	if f.problem.Halved {
		vec.Scale(u, f.problem.lossFactor(), u)
	}
	return u[:n]
}
