package estimator

import (
	"cmp"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/schema/family"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

// Options says what to fit. The zero value, like a nil pointer, gives a classifier with L2 = 1.
type Options struct {
	// Loss names the loss; a parameter of zero takes its default. With no name, the loss is
	// "lp" if P is set. Otherwise it is "logistic" for two classes and "multinomial" for more,
	// and a target that looks continuous is an error.
	Loss model.Loss
	// Penalty is by default L2 = 1 for a classifier, and none for a regression.
	Penalty *model.Penalty
	// PenaltyFactors multiplies each column's penalty; the default is 1, and 0 leaves a column
	// unpenalised. Standardize penalises the columns as if each had been divided by its standard
	// deviation. [problems.PerColumn] has the formula.
	PenaltyFactors ColumnList
	Standardize    bool
	// Lower and Upper bound the coefficients, and never the intercept. They may hold infinities.
	Lower, Upper ColumnList

	// Weights says how much each row counts, and Offsets is added to each row's score.
	Weights, Offsets Vector
	// ClassWeights multiplies the weights of classes, which go by their label: text, or a
	// number such as "-1". Balanced gives each class the same total weight before that.
	ClassWeights map[string]float64
	Balanced     bool

	// Errors gives [Estimator.Terms] standard errors. It needs a smooth loss, with no penalty and no bounds. The fit
	// then aims at a gap of 1e-10, and the reference of each text column has the coefficient 0; see [Term].
	Errors Errors

	// Start, if not nil, is a model to start from, in place of Settings.Start. Its columns are
	// matched with the data's as in [Predict], and those that it lacks start at 0. Of several
	// processes, only rank 0 needs it.
	Start *model.Model

	// Settings controls the solver. With a Comm, every process makes the same calls with its own
	// rows, read with the same [dataset.Options.Comm], and gets the same model. A nil
	// ColumnName means [dataset.Data.ColumnName].
	Settings problems.Settings
}

// A Vector is a number for each row. The zero value is none.
type Vector struct {
	// Name is a column that [dataset.Options.Aside] set aside. With Values it only says where
	// they came from, which a model records of its offsets.
	Name   string
	Values []float64
}

func (v Vector) given() bool { return v.Name != "" || v.Values != nil }

// in returns the vector's numbers for the rows of d. An error names it by field.
func (v Vector) in(d *dataset.Data, field string) ([]float64, error) {
	if v.Name == "" || v.Values != nil {
		return v.Values, nil
	}
	if k := slices.Index(d.AsideNames, v.Name); k >= 0 && k < len(d.Aside) {
		return d.Aside[k], nil
	}
	return nil, badField(field, "no column %q was set aside; name it in dataset.Options.Aside", v.Name)
}

// Check returns an [*OptionError] if the options are wrong whatever the data, so that a program
// can find out before it reads any. [New] and [Fit] check them too.
func (o *Options) Check() error {
	if o == nil {
		return nil
	}
	_, err := o.objective(o.Loss.Name)
	return err
}

// objective returns the named loss with the options' parameter and penalty, if it takes all the
// other options.
func (o *Options) objective(name string) (family.Objective, error) {
	obj, err := family.Resolve(name, o.numbers())
	if err != nil {
		return obj, badOption("%v", err)
	}
	if o.Penalty != nil { // A penalty that is given replaces the default, even if it is zero.
		obj.L1 = o.Penalty.L1
		obj.L2 = o.Penalty.L2
	}
	switch f := obj.Family; {
	case o.Settings.Schedule == problems.Paper && !obj.TakesPaperSchedule():
		return obj, badOption("--schedule paper takes logistic without --l1, and with no penalty linf or lp with --p at least 3")
	case o.Settings.Schedule == problems.Paper && (o.Lower.given() || o.Upper.given()):
		return obj, badOption("--schedule paper takes no --lower or --upper")
	case o.Offsets.given() && !f.TakesOffsets():
		return obj, badOption("--offset does not apply to the %s loss", f.Name)
	case (o.Balanced || len(o.ClassWeights) > 0) && f.Classes == family.None:
		return obj, badOption("--class-weight does not apply to the %s loss", f.Name)
	}
	return obj, cmp.Or(o.checkColumnLists(), o.checkErrors(obj))
}

// numbers returns the parameters and penalties that are not zero, by the name of their flag.
func (o *Options) numbers() map[string]float64 {
	given := map[string]float64{}
	set := func(flag string, v float64) {
		if v != 0 {
			given[flag] = v
		}
	}
	for _, p := range family.Parameters() {
		set(p.Name, p.Of(family.Loss(o.Loss)))
	}
	if o.Penalty != nil {
		set("l1", o.Penalty.L1)
		set("l2", o.Penalty.L2)
	}
	return given
}
