package main

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

// report is what --json prints. Scripts rely on it: fields are added, never changed.
type report struct {
	model.Certificate
	Schedule       string        `json:"schedule"`
	Loss           model.Loss    `json:"loss"`
	Penalty        model.Penalty `json:"penalty"`
	Classes        []float64     `json:"classes,omitempty"`
	Intercept      any           `json:"intercept"` // a number; an array for several outputs
	Rows           int           `json:"rows"`
	Cols           int           `json:"cols"`
	NNZ            int           `json:"nnz"`
	Preconditioner string        `json:"preconditioner"`
	Counts         counts        `json:"counts"`
	Stages         []stage       `json:"stages"`
	Seconds        seconds       `json:"seconds"`
	Warnings       []string      `json:"warnings"`
}

type counts struct {
	OuterIterations int     `json:"outer_iterations"`
	OracleCalls     int     `json:"oracle_calls"`
	LinearSolves    int     `json:"linear_solves"`
	CGIterations    int     `json:"cg_iterations"`
	MatrixPasses    float64 `json:"matrix_passes"`
}

type stage struct {
	Name   string `json:"name"`
	Counts counts `json:"counts"`
}

type seconds struct {
	Read  float64 `json:"read"`
	Solve float64 `json:"solve"`
}

func countsOf(s problems.Stats) counts {
	passes := math.Round(s.MatrixPasses*100) / 100 // partial sweeps leave long fractions
	return counts{s.OuterIterations, s.OracleCalls, s.LinearSolves, s.CGIterations, passes}
}

// report prints the report as JSON, or as a summary for people.
func (a *answer) report(w io.Writer) error {
	r := report{
		Certificate:    a.certificate(),
		Schedule:       a.schedule,
		Loss:           a.objective.loss,
		Penalty:        a.objective.penalty,
		Classes:        a.Classes,
		Intercept:      a.Intercept,
		NNZ:            a.data.X.NNZ(),
		Preconditioner: a.Precond.String(),
		Counts:         countsOf(a.Stats),
		Stages:         []stage{},
		Seconds:        seconds{a.readTime.Seconds(), a.solveTime.Seconds()},
		Warnings:       append([]string{}, a.Warnings...),
	}
	r.Rows, r.Cols = a.data.X.Dims()
	if len(a.Intercept) == 1 {
		r.Intercept = a.Intercept[0]
	}
	for _, s := range a.Stages {
		r.Stages = append(r.Stages, stage{s.Name, countsOf(s.Stats)})
	}
	if a.json {
		return json.NewEncoder(w).Encode(r)
	}
	_, err := io.WriteString(w, a.summary(&r))
	return err
}

func (a *answer) summary(r *report) string {
	var b strings.Builder
	line := func(label, format string, args ...any) {
		fmt.Fprintf(&b, "%-13s%s\n", label, fmt.Sprintf(format, args...))
	}
	line("data", "%s × %s, %s", count(r.Rows, "row"), count(r.Cols, "column"), count(r.NNZ, "nonzero"))
	line("loss", "%s", describeLoss(r))
	line("status", "%s", r.Status)
	line("objective", "%.10g", r.Objective)
	line("lower bound", "%.10g", r.LowerBound)
	line("gap", "%.2g (asked for %g)", r.Gap, a.settings.Tol)
	if !a.settings.NoIntercept {
		line("intercept", "%.7g", r.Intercept)
	}
	line("work", "%s, %s, %s, %.0f matrix passes", count(r.Counts.OuterIterations, "iteration"),
		count(r.Counts.LinearSolves, "linear solve"), count(r.Counts.CGIterations, "CG step"), r.Counts.MatrixPasses)
	line("time", "%.3f s to read, %.3f s to solve", r.Seconds.Read, r.Seconds.Solve)
	for _, o := range a.outputs {
		if o.stream == nil {
			line("wrote", "%s", o.path)
		}
	}
	return b.String()
}

func describeLoss(r *report) string {
	text := r.Loss.Name
	if r.Loss.P != 0 {
		text += fmt.Sprintf(", p = %v", r.Loss.P)
	}
	if r.Penalty.L2 != 0 {
		text += fmt.Sprintf(", l2 = %v", r.Penalty.L2)
	}
	if len(r.Classes) == 2 {
		text += fmt.Sprintf(", label %v against %v", r.Classes[1], r.Classes[0])
	}
	return text
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// shortfall says why a solve did not converge, and what the user can do about it.
func (a *answer) shortfall() string {
	why := "interrupted"
	switch a.Status {
	case problems.Separable:
		return "not converged: the classes are separable, so the loss has no minimum; add a penalty with --l2"
	case problems.IterationLimit:
		why = "the iteration limit was reached"
	case problems.TimeLimit:
		why = "the time limit was reached"
	case problems.Stalled:
		why = "progress stalled"
	}
	return fmt.Sprintf("not converged: %s at a proved gap of %.2g, above --tol %g", why, a.Gap, a.settings.Tol)
}
