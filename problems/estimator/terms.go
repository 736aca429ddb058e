package estimator

import (
	"context"
	"iter"
	"math"
	"slices"
	"strconv"

	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

const interceptName = "(intercept)"

// A Term is a coefficient with its name. A figure that it lacks is NaN.
type Term struct {
	// Name is "(intercept)", a table's column such as "age" or "region=north", or a feature's index.
	Name string
	// Class is the label of the score that it belongs to, if there is one for each class.
	Class    string
	Estimate float64
	// Statistic is Estimate over StdErr, and PValue its two-sided test against 0. Low and High are the 95% interval.
	StdErr, Statistic, PValue, Low, High float64

	// The flags say why a term has no standard error and no test. Only [Options.Errors] sets them, and at most one.

	// Aliased marks a term that others determine, and which has no Estimate either. The intercept counts first, then
	// the text columns from the most categories to the fewest, and then the numeric columns in their order.
	Aliased bool
	// Reference marks the first category of a text column that has any weight. The others are measured against it.
	Reference bool
	// Separated marks a term that the data does not hold at a finite value, such as a category with no events.
	// Its Estimate is merely where the fit stopped.
	Separated bool
	// NoResiduals marks a term whose error would have to be estimated from rows that are fitted exactly.
	NoResiduals bool
}

// Terms yields the coefficients of a model, with no standard errors. The intercept comes first, and each column once
// for every score.
func Terms(m *model.Model) iter.Seq[Term] {
	return func(yield func(Term) bool) {
		nan := math.NaN()
		name, stop := iter.Pull(names(m))
		defer stop()
		for estimates := range slices.Chunk(slices.Concat(m.Intercept, m.Coef), len(m.Intercept)) {
			t := Term{StdErr: nan, Statistic: nan, PValue: nan, Low: nan, High: nan}
			t.Name, _ = name()
			for c, v := range estimates {
				t.Estimate = v
				if len(estimates) > 1 && m.Labels != nil {
					t.Class = m.Labels[c]
				} else if len(estimates) > 1 {
					t.Class = strconv.FormatFloat(m.Classes[c], 'g', -1, 64)
				}
				if !yield(t) {
					return
				}
			}
		}
	}
}

// names yields the name of the intercept, and then the names of the columns.
func names(m *model.Model) iter.Seq[string] {
	return func(yield func(string) bool) {
		if !yield(interceptName) {
			return
		}
		for _, c := range m.Columns {
			if c.Categories == nil && !yield(c.Name) {
				return
			}
			for _, category := range c.Categories {
				if !yield(c.Name + "=" + category) {
					return
				}
			}
		}
		if m.Columns != nil {
			return
		}
		cols, _ := m.Dims()
		for j := range cols {
			index := uint64(j + m.IndexBase)
			if m.Indices != nil {
				index = m.Indices[j]
			}
			if !yield(strconv.FormatUint(index, 10)) {
				return
			}
		}
	}
}

// Terms returns the coefficients of one of the estimator's results, in the order of [Terms], less an intercept that was
// not fitted. With [Options.Errors], those of a result that has converged have standard errors, and leave out the
// first class if there is a score for each. The others are then estimated as if the aliased ones were absent.
// Of several processes, all have to call it.
func (e *Estimator) Terms(ctx context.Context, r *problems.Result) ([]Term, error) {
	terms := slices.Collect(Terms(e.Model(r)))
	outputs := len(r.Intercept)
	if e.errors != NoErrors && r.Status == problems.Converged {
		if err := e.infer(ctx, r, terms); err != nil {
			return nil, err
		}
		if outputs > 1 {
			base := terms[0].Class
			terms = slices.DeleteFunc(terms, func(t Term) bool { return t.Class == base })
			outputs--
		}
	}
	if e.settings.NoIntercept {
		terms = terms[outputs:]
	}
	return terms, nil
}
