package main

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
)

// leaveOutEmptyColumns has the job fit only the columns of in that have entries, if most have none.
// Their coefficients are 0, and the outputs put them back.
func (j *job) leaveOutEmptyColumns(in *input) error {
	byColumn := j.factors.text != "" || j.lower.text != "" || j.upper.text != ""
	if byColumn || j.needsTerms || j.options.Errors != estimator.NoErrors {
		return nil // these have something of their own for every column
	}
	if err := j.cluster.agree(nil); err != nil {
		return err
	}
	narrow, err := in.data.WithoutEmptyColumns(j.cluster)
	if err != nil {
		return err
	}
	if narrow != in.data {
		j.withEmptyColumns = in.data
		in.data = narrow
	}
	return nil
}

// dataAsRead returns the data of in with all its columns.
func (j *job) dataAsRead(in *input) dataset.Data {
	if j.withEmptyColumns != nil {
		return *j.withEmptyColumns
	}
	return *in.data
}

// fittedColumn returns the place of one of the input's columns among those that were fitted.
func (a *answer) fittedColumn(col int) (place int, fitted bool) {
	if a.withEmptyColumns == nil {
		return col, true
	}
	return slices.BinarySearch(a.in.data.Indices, a.data.Index(col))
}
