package solve

import (
	"context"
	"fmt"
	"slices"

	"github.com/msbacon/msbacon-sparse/problems/internal/reform"
	"github.com/msbacon/msbacon-sparse/problems/internal/separation"
)

const (
	// recessionShare is the share of the fit's work that may go to naming the columns of a fit that has converged.
	recessionShare = 0.25
	// maxWarnings is the most that are given of one kind.
	maxWarnings = 5
)

func (f *fit) warn(message string) {
	if !slices.Contains(f.warnings, message) {
		f.warnings = append(f.warnings, message)
	}
}

// explainDivergence looks for a direction of recession, if the fit has stalled or has been seen to diverge, and names its
// columns in a warning. It reports whether the fit is [Separable].
func (f *fit) explainDivergence(ctx context.Context, o reform.Outcome) (separable bool) {
	converged := o.Verdict.Gap <= f.options.Tol && !o.Separates
	stalled := !converged && !f.ended()
	if !stalled && !o.Separates && !(converged && o.Diverges) {
		return false
	}
	budget := f.meter.work()
	if converged {
		budget *= recessionShare
	}
	columns, err := separation.Columns(ctx, o.Form, o.X, max(budget, f.factorBudget()))
	f.check(err)
	f.meter.charge(stageSeparation)
	if columns == nil {
		if converged && o.Form.Penalty.Absent() {
			f.warn("some coefficients seem to grow without bound, so the gap is to the infimum: an L2 penalty would keep them finite")
		}
		return o.Separates
	}
	grow := "the coefficients of " + f.space.name(columns) + " grow without bound, unless they are given a penalty"
	if converged {
		f.warn("the loss has no minimum, so the gap is to its infimum: " + grow)
	} else {
		f.warn("the loss has no minimum: " + grow)
	}
	return !converged
}

// warnOfProof says what has weakened the proof of an outcome. lostInRounding says that the fit had converged before its
// coefficients were rounded.
func (f *fit) warnOfProof(o reform.Outcome, lostInRounding bool) {
	w, dropped := f.space, o.Form.Dropped
	if o.Verdict.Refuted {
		f.warn("the lower bound exceeded the objective by more than rounding, so the proof was withdrawn; this is a fault of the solver")
	}
	for _, j := range w.constant[:min(len(w.constant), maxWarnings)] {
		f.warn(w.options.ColumnName(int(j)) + " is constant but for rounding: it was given the coefficient 0, and the proof is conditional")
	}
	for _, set := range dropped[:min(len(dropped), maxWarnings)] {
		f.warn(fmt.Sprintf("%s are dependent to within rounding, but not exactly: %s was given the coefficient 0, and the proof is conditional",
			w.name(set), w.name(set[:1])))
	}
	if more := len(dropped) - maxWarnings; more > 0 {
		f.warn(fmt.Sprintf("the same holds for %d more sets of columns", more))
	}
	if lostInRounding && o.Form.Weakest != nil {
		f.warn(w.name(o.Form.Weakest) + " are so nearly dependent that float64 coefficients come no nearer to the optimum: centre, subtract or drop some")
	}
	if set := o.Verdict.Dependent; len(set) > 1 && !o.Diverges {
		f.warn(w.name(set) + " are nearly dependent, so the proof is conditional")
	}
}
