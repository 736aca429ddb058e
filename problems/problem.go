package problems

import (
	"errors"
	"fmt"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/schema/classes"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/problems/internal/solve"
)

// weightRange bounds the weights other than 0, and their reciprocals, so that they can be
// squared with the entries of a matrix.
const weightRange = 1e50

// Problem is a loss with its targets and penalty: one of the types of this package.
//
// The types share these fields, where they apply. Weights gives each row a weight wᵢ ≥ 0;
// nil means all 1. A row of weight 0 counts for nothing, so it may have any target or label.
// Offsets is added to the scores, z = Ax + c + offsets; nil means all 0.
// L1 and L2 add the penalty L1·‖x‖₁ + (L2/2)·‖x‖², and [PerColumn] has its factors and the
// bounds on x.
type Problem interface {
	spec() spec
}

// spec is a problem in a form common to all the types.
type spec struct {
	targets, weights, offsets []float64
	// givenTargets are the user's. In targets, a row of weight 0 has the target of another row.
	givenTargets []float64
	// noun is what the targets are called. It is empty if there are none.
	noun      string
	penalty   Penalty
	perColumn PerColumn
	// paper says that the paper's schedule takes the loss.
	paper bool
	// deviance is the loss of a row, if it is half a deviance from which metrics and standard errors are derived.
	deviance loss.Row
	// scale makes the solver's form of a spec whose columns have been checked.
	scale func(st spec, set *rows.Set, intercept bool) (*scaled, error)
}

// scaled is a checked problem in the solver's form.
type scaled struct {
	problem solve.Problem
	classes []float64 // classes is nil for a regression.
}

// sumOf returns the problem of a loss that is a sum over the rows.
func sumOf(row loss.Row, st spec, set *rows.Set) *scaled {
	g := &loss.Sum{Row: row, Rows: set, Targets: st.targets, Weights: st.weights, Offsets: st.offsets}
	return &scaled{problem: solve.Problem{Loss: g, Outputs: 1, Unit: 1}}
}

// DataError reports data that no fit can be made of, or none in the memory that the process may use.
type DataError struct {
	Row int // Row is counted from 0. It is −1 if no one row is at fault.
	// Field is "Weights", "Offsets", "Factors" or "Lower" (for both bounds) if the fault is there. Otherwise it is empty.
	Field  string
	Reason string

	cause error
}

// Unwrap returns the error that Reason was made from, if there is one.
func (e *DataError) Unwrap() error { return e.cause }

// badClass returns the error of a fault in one class.
func badClass(field string, label float64, fault string) *DataError {
	cause := &classes.Error{Label: label, Fault: fault}
	return &DataError{Row: -1, Field: field, Reason: cause.Error(), cause: cause}
}

func (e *DataError) Error() string {
	if e.Row < 0 {
		return "problems: " + e.Reason
	}
	return fmt.Sprintf("problems: row %d: %s", e.Row, e.Reason)
}

func badData(row int, format string, args ...any) *DataError {
	return &DataError{Row: row, Reason: fmt.Sprintf(format, args...)}
}

// check checks all that does not depend on the loss.
func (st spec) check(set *rows.Set, s *Settings) error {
	var fault *DataError
	for _, c := range []struct {
		field, noun string
		values      []float64
	}{{"Offsets", "offset", st.offsets}, {"Weights", "weight", st.weights}, {"", st.noun, st.targets}} {
		if c.values == nil && (c.field != "" || c.noun == "") {
			continue
		}
		if e := checkColumn(set, c.noun, c.values); e != nil {
			fault, e.Field = e, c.field
		}
	}
	if i := slices.IndexFunc(st.weights, badWeight); fault == nil && i >= 0 {
		fault = &DataError{Row: i, Field: "Weights", Reason: fmt.Sprintf("weight %v is negative, or outside %g to %g", st.weights[i], 1/weightRange, weightRange)}
	}
	if err := agree(set.Reducer, fault.orNil()); err != nil {
		return err
	}
	switch {
	case st.weights != nil && set.MaxAbs(st.weights) == 0:
		return &DataError{Row: -1, Field: "Weights", Reason: "all the weights are zero"}
	case s.Schedule == Paper && (!st.paper || st.penalty.L1 > 0 || st.perColumn.Lower != nil || st.perColumn.Upper != nil):
		return errNotForPaper
	}
	return st.penalty.check()
}

var errNotForPaper = errors.New("problems: the paper's schedule takes Logistic, Custom with its Smoothness, and Lp with P of at least 3; and no L1 or bounds")

// orNil keeps a nil fault from becoming an error that is not nil.
func (e *DataError) orNil() error {
	if e == nil {
		return nil
	}
	return e
}

func badWeight(w float64) bool { return !(w == 0 || w >= 1/weightRange && w <= weightRange) }

// checkColumn checks that there is one finite value for each row.
func checkColumn(set *rows.Set, noun string, values []float64) *DataError {
	if len(values) != set.Len {
		return badData(-1, "%d %ss for %d rows", len(values), noun, set.Len)
	}
	if i := vec.FirstNonFinite(values); i >= 0 {
		return badData(i, "%s %v is not finite", noun, values[i])
	}
	return nil
}
