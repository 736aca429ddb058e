package solve

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/problems/internal/certify"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

// hasPenalizedNorm reports whether the fit is one for a [penalizedNormDriver].
func (s *state) hasPenalizedNorm() bool {
	_, isNorm := s.form.Loss.(*loss.Norm)
	return isNorm && !s.form.Penalty.Absent()
}

// proveOnFace tries the last resort of a penalised norm, from the estimate u of the dual solution. It keeps u.
func (s *state) proveOnFace(u []float64) error {
	defer s.meter.enter(s.meter.enter(stageCertificate))
	s.estimate = u
	at := certify.Face{X: s.best.x, U: u, Value: s.best.value, Enough: (1 - s.goal()) * s.best.value}
	return s.bound.ProveOnFace(s.ctx, s.form.Problem, at, s.faceEffort())
}

// proveFromResiduals is proveOnFace for a fit that has ended, and whose objective has been computed afresh.
// It takes the columns of the workspace, which no basis has rounded, and accurate residuals in place of
// the targets, whose rounding errors may exceed the gap of a nearly exact fit.
func (s *state) proveFromResiduals() {
	defer s.meter.enter(s.meter.enter(stageCertificate))
	at := certify.Face{Value: s.best.value, Enough: (1 - s.space.options.Tol) * s.best.value}
	if at.X, _ = s.form.toWorkspace(s.best.x); s.problem.Addends != nil {
		at.Residuals = s.problem.residuals(s.space.columns, at.X, 0)
	}
	var estimates [][]float64
	if s.estimate != nil {
		estimates = append(estimates, s.estimate)
	}
	if s.bound.Value() > 0 {
		estimates = append(estimates, slices.Clone(s.bound.Dual()))
	}
	for _, at.U = range estimates {
		// Only the context can fail, and the earlier bound then stands.
		if s.bound.ProveOnFace(s.ctx, s.plainForm().Problem, at, s.faceEffort()) != nil {
			return
		}
	}
}

// faceEffort lets the last resort cost as much as the fit has so far.
func (s *state) faceEffort() certify.Effort {
	effort := s.effort()
	effort.Budget = max(s.factorBudget(), s.workDone())
	return effort
}
