package main

import (
	"context"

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
