package estimator

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/schema/summary"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/internal/tune"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

// A Report describes a fit, a path or a cross-validation as the command does. [Report.MarshalJSON] gives what --json
// prints, and [Report.String] the summary for people. Only an [Estimator] can make one, and of several processes all
// have to make it together. The caller may then change the exported fields.
type Report struct {
	// Warnings has those of the fit. Only the JSON shows them.
	Warnings []string
	// Terms has the coefficients by name if they are few or have standard errors, and is otherwise nil.
	// Only the summary shows them.
	Terms []Term
	// ReadTime and SolveTime are for the caller to measure. The summary leaves them out while both are 0.
	ReadTime, SolveTime time.Duration
	// Written names the files that the caller wrote, for the summary to list.
	Written []string

	estimator *Estimator
	result    *problems.Result
	fields    reportFields // These lack the warnings and the times.
}

// Report describes one of the estimator's results. An error means that the standard errors of [Options.Errors] could
// not be found. The report is then still returned, and its terms have only their estimates.
func (e *Estimator) Report(ctx context.Context, result *problems.Result) (*Report, error) {
	r := e.newReport(result)
	if e.errors == NoErrors {
		return r, nil
	}
	terms, err := e.Terms(ctx, result)
	if err != nil {
		terms = slices.Collect(Terms(e.Model(result)))
	}
	r.Terms = terms
	return r, err
}

// PathReport runs through the fits of [Estimator.Path], and stops at the first error. The report has a line for each
// fit and describes the last one in full. It keeps the coefficients of no other.
func (e *Estimator) PathReport(fits iter.Seq2[*problems.Result, error]) (*Report, error) {
	var steps []pathStep
	var last *problems.Result
	for fit, err := range fits {
		if err != nil {
			return nil, err
		}
		m := e.Model(fit)
		steps = append(steps, pathStep{
			Penalty:     m.Penalty,
			Certificate: m.Certificate,
			Nonzeros:    summary.Nonzeros(m.Coef),
			Intercept:   m.Intercept,
			Counts:      countsOf(fit.Stats),
		})
		last = fit
	}
	if last == nil {
		return nil, badOption("the path has no fit to report")
	}
	r := e.newReport(last)
	r.fields.Path = steps
	return r, nil
}

// ValidationReport describes what [Estimator.CrossValidate] returned for the given folds. The report has a line for
// each penalty and describes the chosen fit in full.
func (e *Estimator) ValidationReport(v *problems.Validation, folds problems.Folds) *Report {
	section := &validation{
		Folds:  cmp.Or(folds.Count, tune.DefaultFolds),
		Seed:   folds.Seed,
		Best:   v.Best,
		Counts: countsOf(v.Stats),
	}
	unproved := 0
	for _, s := range v.Scores {
		section.Scores = append(section.Scores, score{model.Penalty(s.Penalty), s.Mean, s.StdErr, s.Unproved})
		unproved += s.Unproved
	}
	r := e.newReport(v.Fit)
	r.fields.Validation = section
	if unproved > 0 {
		warning := fmt.Sprintf("%d of the folds' %d fits did not converge", unproved, section.Folds*len(v.Scores))
		r.Warnings = slices.Insert(r.Warnings, 0, warning)
	}
	return r
}

// newReport describes a result without standard errors. All processes must call it together.
func (e *Estimator) newReport(result *problems.Result) *Report {
	m := e.Model(result)
	rows, cols := e.data.X.Dims()
	r := &Report{Warnings: slices.Clone(result.Warnings), estimator: e, result: result}
	r.fields = reportFields{
		Certificate:    m.Certificate,
		ExactFit:       result.Exact,
		Schedule:       "adaptive",
		Loss:           m.Loss,
		Penalty:        m.Penalty,
		PerColumn:      e.describePerColumn(result),
		Classes:        result.Classes,
		Labels:         m.Labels,
		Intercept:      summary.Intercept(result.Intercept),
		Rows:           comm.Total(e.settings.Comm, rows),
		Cols:           cmp.Or(e.data.Width, cols),
		NNZ:            comm.Total(e.settings.Comm, e.data.X.NNZ()),
		Preconditioner: result.Precond.String(),
		Counts:         countsOf(result.Stats),
		Stages:         []stage{},
	}
	if e.settings.Schedule == problems.Paper {
		r.fields.Schedule = "paper"
	}
	for _, s := range result.Stages {
		r.fields.Stages = append(r.fields.Stages, stage{s.Name, countsOf(s.Stats)})
	}
	if len(result.Coef)+len(result.Intercept) <= summary.MaxTerms {
		r.Terms = slices.Collect(Terms(m))
		if e.settings.NoIntercept {
			r.Terms = r.Terms[len(result.Intercept):]
		}
	}
	return r
}

// describePerColumn returns nil unless an option differs from column to column.
func (e *Estimator) describePerColumn(result *problems.Result) *perColumnReport {
	r := e.perColumnOptions
	if r == (perColumnReport{}) {
		return nil
	}
	lower := e.perColumn.Lower
	upper := e.perColumn.Upper
	for k, x := range result.Coef {
		j := k / len(result.Intercept)
		if lower != nil && x == lower[j] || upper != nil && x == upper[j] {
			r.AtBound++
		}
	}
	return &r
}

// MarshalJSON returns the object that the command prints with --json. Later releases add fields, and change none.
func (r Report) MarshalJSON() ([]byte, error) {
	fields := r.fields
	fields.Seconds = seconds{Read: r.ReadTime.Seconds(), Solve: r.SolveTime.Seconds()}
	fields.Warnings = append([]string{}, r.Warnings...) // An empty list is written as [], not null.
	return json.Marshal(fields)
}

// reportFields is the JSON form of a [Report]. Scripts rely on it: fields are added, never changed.
type reportFields struct {
	model.Certificate
	ExactFit       bool             `json:"exact_fit,omitempty"` // The gap is 0 by the rule for exact fits, not by a bound.
	Schedule       string           `json:"schedule"`
	Loss           model.Loss       `json:"loss"`
	Penalty        model.Penalty    `json:"penalty"`
	PerColumn      *perColumnReport `json:"per_column,omitempty"`
	Classes        []float64        `json:"classes,omitempty"`
	Labels         []string         `json:"labels,omitempty"` // If the labels are text, Classes holds positions in this list.
	Intercept      any              `json:"intercept"`        // This is a number, or an array for several outputs.
	Rows           int              `json:"rows"`
	Cols           int              `json:"cols"`
	NNZ            int              `json:"nnz"`
	Preconditioner string           `json:"preconditioner"`
	Counts         workCounts       `json:"counts"`
	Stages         []stage          `json:"stages"`
	Seconds        seconds          `json:"seconds"`
	Warnings       []string         `json:"warnings"`
	Validation     *validation      `json:"validation,omitempty"`
	Path           []pathStep       `json:"path,omitempty"`
}

type workCounts struct {
	OuterIterations int     `json:"outer_iterations"`
	OracleCalls     int     `json:"oracle_calls"`
	LinearSolves    int     `json:"linear_solves"`
	CGIterations    int     `json:"cg_iterations"`
	MatrixPasses    float64 `json:"matrix_passes"`
}

type stage struct {
	Name   string     `json:"name"`
	Counts workCounts `json:"counts"`
}

type seconds struct {
	Read  float64 `json:"read"`
	Solve float64 `json:"solve"`
}

func countsOf(s problems.Stats) workCounts {
	return workCounts{s.OuterIterations, s.OracleCalls, s.LinearSolves, s.CGIterations, summary.Passes(s.MatrixPasses)}
}

// perColumnReport describes the options that differ from column to column. The model has the numbers of the lists.
type perColumnReport struct {
	Standardize   bool   `json:"standardize"`
	PenaltyFactor string `json:"penalty_factor,omitempty"`
	Lower         string `json:"lower,omitempty"`
	Upper         string `json:"upper,omitempty"`
	AtBound       int    `json:"at_bound"` // So many coefficients equal one of their bounds.
}

// A pathStep is one fit of a path.
type pathStep struct {
	model.Penalty
	model.Certificate
	Nonzeros  int        `json:"nonzeros"`
	Intercept []float64  `json:"intercept"`
	Counts    workCounts `json:"counts"`
}

// validation is the part of a report that a cross-validation adds.
type validation struct {
	Folds  int        `json:"folds"`
	Seed   uint64     `json:"seed"`
	Best   int        `json:"best"`
	Scores []score    `json:"scores"`
	Counts workCounts `json:"counts"`
}

type score struct {
	model.Penalty
	Mean     float64 `json:"mean"`
	StdErr   float64 `json:"standard_error"`
	Unproved int     `json:"unproved_folds"`
}
