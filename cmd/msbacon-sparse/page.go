package main

import (
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/msbacon/msbacon-sparse/cmd/msbacon-sparse/internal/page"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/schema/phrase"
	"github.com/msbacon/msbacon-sparse/internal/schema/summary"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
)

// addPage has the HTML report written to path, if there is one.
func (j *job) addPage(path string) error {
	if path == "" {
		return nil
	}
	if ext := extension(path); ext != "" && ext != ".html" && ext != ".htm" {
		return usagef("--report %s: the page is written as .html, not %s; --json prints a report for scripts", path, ext)
	}
	j.keepHistory, j.keepPath = true, true
	j.gathers = append(j.gathers, func(a *answer) {
		a.rowScores = comm.Concat(j.cluster, a.in.estimator.Scores(a.Result))
		a.targets = comm.Concat(j.cluster, a.in.estimator.Targets())
		a.rowWeights = comm.Concat(j.cluster, a.in.estimator.Weights())
	})
	write := func(w io.Writer, a *answer) error { return page.Write(w, a.page()) }
	j.outputs = append(j.outputs, &output{flag: "--report", path: path, write: write})
	return nil
}

func (a *answer) page() *page.Data {
	d := &page.Data{
		Title:    a.title(),
		Warnings: a.report.Warnings,
		Tol:      a.options.Settings.Tol,
		Coef:     a.Coef,
		Name:     a.in.data.ColumnName,
		Scores:   a.rowScores,
		Targets:  a.targets,
		Classes:  summary.ClassNames(a.model.Classes, a.model.Labels),
		Path:     a.path.curves(len(a.Coef), len(a.Intercept)),
	}
	for label, value := range a.report.Facts() {
		d.Summary = append(d.Summary, page.Fact{Label: label, Value: value})
	}
	if len(a.rowWeights) > 0 {
		d.Weights = a.rowWeights
	}
	if a.Status != problems.Converged {
		d.Problem = a.shortfall()
	}
	if a.Proof == problems.Conditional {
		d.Condition = summary.ProofCondition
	}
	steps := a.steps()
	if a.validation != nil {
		d.Validation = a.validation.curve()
		d.Path = a.validation.path.curves(len(a.Coef), len(a.Intercept))
	}
	if a.validation != nil || a.path != nil {
		steps = nil // The iterations belong to many objectives, so one chart cannot show them.
	}
	for _, it := range steps {
		d.History = append(d.History, page.Step{Seconds: it.Elapsed.Seconds(), Objective: it.Objective, LowerBound: it.LowerBound, Gap: it.Gap})
	}
	if a.Classes == nil { // Residuals are in the targets' units.
		for i := range d.Scores {
			d.Scores[i] = a.model.Predict(d.Scores[i : i+1])
		}
	}
	if len(a.Intercept) == 2 { // The page takes one score for two classes.
		d.Coef = differences(d.Coef)
		d.Scores = differences(d.Scores)
	}
	if a.options.Errors != estimator.NoErrors && a.Status == problems.Converged && a.termsErr == nil {
		a.addIntervals(d)
	}
	if a.Classes != nil {
		d.Targets = make([]float64, len(a.targets))
		for i, y := range a.targets {
			class, _ := slices.BinarySearch(a.Classes, y)
			d.Targets[i] = float64(class)
		}
	}
	return d
}

// addIntervals gives the page the estimates and intervals of the terms, which leave out the first of several classes.
func (a *answer) addIntervals(d *page.Data) {
	_, cols := a.data.X.Dims()
	each := max(len(a.Intercept)-1, 1)
	terms := a.report.Terms
	d.Coef = nil
	for k, t := range terms[len(terms)-cols*each:] {
		if each > 1 && k%each == 0 {
			d.Coef = append(d.Coef, 0)
			d.Low = append(d.Low, 0)
			d.High = append(d.High, 0)
		}
		d.Coef = append(d.Coef, t.Estimate)
		d.Low = append(d.Low, t.Low)
		d.High = append(d.High, t.High)
	}
}

// differences returns the second of each pair less the first.
func differences(pairs []float64) []float64 {
	d := make([]float64, len(pairs)/2)
	for i := range d {
		d[i] = pairs[2*i+1] - pairs[2*i]
	}
	return d
}

// title names the inputs without their directories, since a page gets passed around.
func (a *answer) title() string {
	const named = 3 // More names would crowd a heading.
	var names []string
	for _, path := range a.inputs[:min(len(a.inputs), named)] {
		names = append(names, filepath.Base(displayName(path)))
	}
	title := "Fit of " + strings.Join(names, ", ")
	if more := len(a.inputs) - named; more > 0 {
		title += " and " + phrase.Count(more, "more file")
	}
	return title
}
