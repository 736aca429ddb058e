package main

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/msbacon/msbacon-sparse/cmd/msbacon-sparse/internal/page"
	"github.com/msbacon/msbacon-sparse/internal/schema/phrase"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
)

// perColumnFlags are the part of the objective that differs from column to column.
type perColumnFlags struct {
	Lower         listText `placeholder:"LIST" help:"Lower bounds on x. A LIST is one number for all columns, pairs such as age=0,region=2, or a vector's file."`
	Upper         listText `placeholder:"LIST" help:"Upper bounds on x."`
	PenaltyFactor listText `placeholder:"LIST" help:"Multiply each column's penalty (default 1); 0 leaves it unpenalised."`
	Standardize   bool     `help:"Penalise each column as if it had standard deviation 1. x stays in the data's units."`
}

// apply gives the job all of the flags but what has to be read.
func (f *perColumnFlags) apply(j *job) (err error) {
	j.factors, j.lower, j.upper = newColumnList("--penalty-factor", f.PenaltyFactor), newColumnList("--lower", f.Lower), newColumnList("--upper", f.Upper)
	o := &j.options
	o.Standardize = f.Standardize
	if o.PenaltyFactors, err = j.factors.parse(); err != nil {
		return err
	}
	if o.Lower, err = j.lower.parse(); err != nil {
		return err
	}
	o.Upper, err = j.upper.parse()
	return err
}

// readColumnLists puts the column lists that are files in opts.
func (j *job) readColumnLists(ctx context.Context, reading *dataset.Options, opts *estimator.Options) (err error) {
	if opts.PenaltyFactors.Values, err = j.factors.read(ctx, reading); err != nil {
		return err
	}
	if opts.Lower.Values, err = j.lower.read(ctx, reading); err != nil {
		return err
	}
	opts.Upper.Values, err = j.upper.read(ctx, reading)
	return err
}

// perColumnReport is the part of the report that these flags add. It has the lists as typed, and
// the model has their numbers. Fields are added, never changed.
type perColumnReport struct {
	Standardize   bool   `json:"standardize"`
	PenaltyFactor string `json:"penalty_factor,omitempty"`
	Lower         string `json:"lower,omitempty"`
	Upper         string `json:"upper,omitempty"`
	AtBound       int    `json:"at_bound"` // the coefficients that equal one of their bounds
}

// perColumn returns nil if none of the flags was given.
func (a *answer) perColumn() *perColumnReport {
	shown := func(l columnList) string {
		if l.file != "" { // without its directory, since a report gets passed around
			return filepath.Base(displayName(l.file))
		}
		return l.text
	}
	c := a.model.PerColumn
	r := perColumnReport{Standardize: c.Standardize, PenaltyFactor: shown(a.factors), Lower: shown(a.lower), Upper: shown(a.upper)}
	if r == (perColumnReport{}) {
		return nil
	}
	for k, x := range a.Coef {
		if j := k / len(a.Intercept); c.Lower != nil && x == c.Lower[j] || c.Upper != nil && x == c.Upper[j] {
			r.AtBound++
		}
	}
	return &r
}

// facts returns the report's lines of the summary, which are none for nil.
func (r *perColumnReport) facts() (facts []page.Fact) {
	if r == nil {
		return nil
	}
	var penalty, bounds []string
	if r.Standardize {
		penalty = append(penalty, "on standardised columns")
	}
	if r.PenaltyFactor != "" {
		penalty = append(penalty, "factors "+r.PenaltyFactor)
	}
	if r.Lower != "" {
		bounds = append(bounds, "lower "+r.Lower)
	}
	if r.Upper != "" {
		bounds = append(bounds, "upper "+r.Upper)
	}
	if penalty != nil {
		facts = append(facts, page.Fact{Label: "penalty", Value: strings.Join(penalty, "; ")})
	}
	if bounds != nil {
		value := fmt.Sprintf("%s; %s at a bound", strings.Join(bounds, "; "), phrase.Count(r.AtBound, "coefficient"))
		facts = append(facts, page.Fact{Label: "bounds", Value: value})
	}
	return facts
}
