package method

import (
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/proximal"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/certify"
	"github.com/msbacon/msbacon-sparse/problems/internal/dual"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

// maxMomentSteps is several times what a fit takes. One that needs more is left to the rows.
const maxMomentSteps = 12

// Moments minimises squared loss with a lasso on the moments of the data, as in glmnet's covariance updates. A fit then
// costs nothing that grows with the rows. A quadratic is its own model, so its steps need no ball.
//
// One serves all the fits of a path.
type Moments struct {
	*certify.Moments
	solver *proximal.Solver
}

// NewMoments returns the method for a form of squared loss, near the point x. It returns nil if the moments would
// not be much smaller than the matrix.
func NewMoments(f form.Form, x []float64) *Moments {
	m := certify.NewMoments(f.A, f.Loss.(*loss.Sum), x)
	if m == nil {
		return nil
	}
	return &Moments{m, proximal.NewQuadratic(f.A, m.Gram())}
}

func (m *Moments) Run(ctx context.Context, f form.Form, w *Workspace, from form.Point, visit Visitor) (form.Point, error) {
	r, x := run{form: f, workspace: w, visit: visit}, slices.Clone(from.X)
	m.solver.SetPenalty(f.Penalty)
	lastGap := math.Inf(1)
	for step := 0; ; step++ {
		at := m.expand(f, x)
		it := Iterate{Stage: "covariance updates", X: x, Latest: true, Step: step > 0, Pace: Linear}
		it.Value = max(at.Value(), vec.Tiny) + f.Penalty.Value(x)
		it.Offers = offer(Now, nil, func() dual.Estimate { return dual.Estimate{X: x, Expansion: &at} })
		if !r.report(&it) || step == maxMomentSteps {
			return form.Point{X: x, Warm: true}, nil
		}
		if gap := r.request.Gap; gap > lastGap/2 && step > 2 {
			m.Anchor(x) // The allowance for rounding may be in the way.
		} else {
			lastGap = gap
		}
		f.A.Tally().OracleCalls++
		model := proximal.Model{X: slices.Clone(x), Gradient: at.Gradient()}
		if err := m.solver.Minimize(ctx, x, model, forcing(r.request.Goal/r.request.Gap/2)); err != nil {
			return from, err
		}
	}
}

// expand gives x its best intercept, and returns the loss there.
func (m *Moments) expand(f form.Form, x []float64) certify.Expansion {
	if last := len(x) - 1; f.Intercept {
		x[last] -= m.InterceptSlope(x) / m.Gram().Diagonal[last]
	}
	at := m.At(x, 0)
	if !at.Precise() {
		m.Anchor(x)
		at = m.At(x, 0)
	}
	return at
}
