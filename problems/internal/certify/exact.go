package certify

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/problems/internal/form"
)

// exactness is the outcome of the rule for exact fits, and the claim that it was for.
type exactness struct {
	holds bool
	x     []float64
	final bool
}

// judgeExactness applies the rule for a fit whose optimum cannot be told from 0. The objective alone cannot show that,
// since one heavy row or huge target can hide the residuals of all the others. So every row has to be within rounding. If
// the claim is final, it is enough that each is negligible.
func (c *Certificate) judgeExactness(claim Claim) exactness {
	e := &c.form.Exact
	if !(claim.Value <= e.Zero) || e.Miss == nil {
		return exactness{holds: claim.Value <= e.Zero}
	}
	if last := c.exact; slices.Equal(last.x, claim.X) && last.x != nil && (last.holds || last.final == claim.Final) {
		return last
	}
	holds := withinRounding
	if claim.Final {
		holds = negligible
	}
	z, terms := c.form.Scores(claim.X), c.form.A.Terms(claim.X)
	misses := e.Rows.WeightedSum(e.Weights, func(i int) float64 {
		if holds(e.Miss(i, z[i], terms[i])) {
			return 0
		}
		return 1
	})
	return exactness{holds: misses == 0, x: slices.Clone(claim.X), final: claim.Final}
}

// withinRounding reports whether the residual is one that rounding alone could leave.
func withinRounding(m form.Miss) bool { return m.Residual <= form.RowRounding*(m.Target+m.Scale) }

// negligible reports whether the residual counts as 0 in a fit that can get no nearer.
func negligible(m form.Miss) bool {
	return withinRounding(m) || m.Residual <= form.ExactResidual*m.Scale && (m.Residual <= ownDigits*m.Target || m.Target == 0)
}
