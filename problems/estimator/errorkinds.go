package estimator

import (
	"github.com/msbacon/msbacon-sparse/internal/schema/family"
	"github.com/msbacon/msbacon-sparse/problems/internal/infer"
)

// Errors is a kind of standard errors.
type Errors int

// The choices of [Options.Errors].
const (
	NoErrors Errors = iota
	// Classical errors come from the Fisher information, and for squared, gamma and Tweedie loss from Pearson's
	// estimate of the dispersion. They assume that the model is right.
	Classical
	// Robust errors are the sandwich estimate, with the observed Hessian and no small-sample factor (HC0).
	Robust
)

// checkErrors checks that the objective has standard errors of the kind that is asked for.
func (o *Options) checkErrors(obj family.Objective) error {
	switch m := obj.Family.Moments; {
	case o.Errors == NoErrors:
	case o.Errors != Classical && o.Errors != Robust:
		return badOption("unknown kind of errors, %d", o.Errors)
	case m == nil:
		return badOption("--errors needs a smooth sum over the rows, which the %s loss is not; for least squares give --loss squared", obj.Family.Name)
	case o.Errors == Classical && !m.Likelihood:
		return badOption("the %s loss is no likelihood, so it has no classical errors; give --errors robust", obj.Family.Name)
	case obj.L1 > 0 || obj.L2 > 0:
		return badOption("--errors needs a fit with no penalty, since a penalty biases the coefficients and their intervals would mislead; give --l2 0, and no --l1")
	case o.Lower.given() || o.Upper.given():
		return badOption("--errors needs a fit with no --lower or --upper, since an estimate near a bound is not normal")
	case o.Balanced || len(o.ClassWeights) > 0:
		return badOption("--errors takes no --class-weight; give the rows --weights")
	}
	return nil
}

var errPenalizedErrors = badOption("--errors needs a fit with no penalty, so it does not apply to a path or to cross-validation")

// checkWidth refuses, before a fit is spent, data with too many columns for standard errors.
func (e *Estimator) checkWidth() error {
	_, cols := e.data.X.Dims()
	if e.errors == NoErrors || cols*max(e.outputs()-1, 1) <= infer.MaxFactored {
		return nil
	}
	if e.outputs() > 1 {
		return badData("--errors takes at most %d coefficients for several classes", infer.MaxFactored)
	}
	numeric := cols
	for _, f := range e.textColumns() {
		numeric -= f.End - f.First
	}
	if numeric > infer.MaxNumeric {
		return badData("--errors takes at most %d columns, or %d numeric ones beside a table's text columns; --categorical makes one of a column of codes", infer.MaxFactored, infer.MaxNumeric)
	}
	return nil
}
