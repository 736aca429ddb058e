package certify

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
)

// Certificate is the best lower bound that has been proved for a form, with the dual vector that proves it. It begins as
// the verified bound 0, which holds because no loss or penalty is negative.
type Certificate struct {
	form                  form.Form
	verified, conditional proof
	tried                 bool // The conditional proof has been through a verification.
	dependent             []int32
	exact                 exactness // That of the last point judged.
}

// proof is a vector u with Aᵀu at rounding level in the free columns, and its bound.
type proof struct {
	value      float64
	u          []float64
	e          penalty.Enclosure // That of Aᵀu, or empty.
	dual, cost float64           // −g*(u), and what the rest takes off it.
	free       *FreeColumns
	compute    func() []float64 // It returns u, if the proof did without it.
}

// New returns the certificate of the bound 0.
func New(f form.Form) *Certificate { return &Certificate{form: f} }

// Claim is a point that may be near enough to the optimum.
type Claim struct {
	X     []float64
	Value float64 // The objective at X.
	Goal  float64 // The relative gap that is near enough.
	// Final says that no better point or candidate will come.
	Final bool
	// Effort returns what a verification may cost.
	Effort func() Effort
}

// Verdict says how near the optimum a point has been proved to be.
type Verdict struct {
	Bound, Gap float64
	// Converged says that the gap is within the goal. It is 0 if the fit is Exact.
	Converged, Exact bool
	// Verified says that the bound holds for the data exactly as given.
	Verified bool
	// Dependent lists some nearly dependent columns, if those are why it is not verified.
	Dependent []int32
	// Undercut is the share of a verified bound by which the objective is below it, or 0. Only rounding can do that.
	Undercut float64
	// Refuted says that a verified bound has turned out false and has been withdrawn, which is a fault of the trusted base.
	Refuted bool
}

// Judge compares a point with the bound. It first verifies a conditional bound, as far as the effort allows, if that
// would meet the goal or the claim is final. The verdict holds whatever the error, which is the context's.
func (c *Certificate) Judge(ctx context.Context, claim Claim) (v Verdict, err error) {
	c.exact = c.judgeExactness(claim)
	v = c.verdict(claim.Value, claim.Goal, c.exact.holds)
	if v.Exact || !v.Converged && !claim.Final || c.isVerified() || c.tried {
		return v, nil
	}
	err = c.verify(ctx, claim.Effort())
	return c.verdict(claim.Value, claim.Goal, false), err
}

// Conclude gives the verdict that is reported. The objective is that of the last point judged, computed afresh once its
// coefficients have been rounded for the user.
func (c *Certificate) Conclude(objective, tolerance float64) Verdict {
	if c.form.Surrogate {
		return Verdict{Gap: 1, Verified: true} // Only the bound 0 is known for the user's problem.
	}
	if c.verified.value >= (1-tolerance)*objective {
		c.conditional = proof{}
	}
	refuted := c.reconcile(objective)
	// That rounding may leave an exact fit with residuals, which have to be small too.
	e := &c.form.Exact
	exact := c.exact.holds && (objective <= e.Zero || e.Level != nil && objective <= e.Level(tolerance))
	v := c.verdict(objective, tolerance, exact)
	v.Refuted = refuted
	return v
}

// Dual returns the vector that proves the bound, or nil for the bound 0. For a bound from [Moments] it costs a pass.
func (c *Certificate) Dual() []float64 {
	if compute := c.best().compute; compute != nil {
		return compute()
	}
	return c.best().u
}

// Free returns the columns in which that vector's products are 0, or nil if it has no such set.
func (c *Certificate) Free() *FreeColumns { return c.best().free }

func (c *Certificate) isVerified() bool { return c.verified.value >= c.conditional.value }

func (c *Certificate) best() *proof {
	if c.isVerified() {
		return &c.verified
	}
	return &c.conditional
}

func (c *Certificate) verdict(value, goal float64, exact bool) Verdict {
	v := Verdict{Bound: math.Min(c.best().value, value), Exact: exact, Verified: c.isVerified() && !c.form.Incomplete}
	if !exact {
		v.Gap = max(0, 1-c.best().value/value)
	}
	if !c.isVerified() {
		v.Dependent = c.dependent
	}
	if value < c.verified.value {
		v.Undercut = 1 - value/c.verified.value
	}
	v.Converged = v.Gap <= goal
	return v
}

// keep makes a copy of p the conditional proof, if its bound is the best so far. It keeps the enclosure itself.
func (c *Certificate) keep(p proof) {
	p.value = p.dual - p.cost
	if !(p.value > c.best().value && vec.Finite(p.value)) {
		return
	}
	kept := c.conditional.u
	if len(kept) != len(p.u) {
		kept = vec.New(len(p.u))
	}
	c.form.A.Team().Copy(kept, p.u)
	p.u = kept
	c.conditional, c.tried = p, false
}

// verify replaces the conditional bound by a verified one, which is somewhat lower, if it can within the effort.
func (c *Certificate) verify(ctx context.Context, effort Effort) error {
	v := verification{proof: c.conditional, form: &c.form, effort: effort}
	ok, err := v.run(ctx)
	c.tried, c.dependent = err == nil, v.dependent
	if !ok {
		return err
	}
	c.conditional = proof{}
	if v.value > c.verified.value && vec.Finite(v.value) {
		c.verified = v.proof
	}
	return err
}

// reconcile compares the bounds with the objective at some point. One that is higher by no more than the rounding of
// that objective is put as far below. One that is higher still is false, and is withdrawn. It reports whether the verified one was.
func (c *Certificate) reconcile(objective float64) (refuted bool) {
	refuted = c.verified.value > (1+objectiveError)*objective
	for _, p := range []*proof{&c.verified, &c.conditional} {
		switch {
		case refuted || p.value > (1+objectiveError)*objective:
			*p = proof{}
		case p.value > objective:
			p.value = 2*objective - p.value
		}
	}
	return refuted
}
