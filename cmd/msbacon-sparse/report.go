package main

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/msbacon/msbacon-sparse/cmd/msbacon-sparse/internal/page"
	"github.com/msbacon/msbacon-sparse/internal/schema/family"
	"github.com/msbacon/msbacon-sparse/internal/schema/phrase"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

// report is what --json prints. Scripts rely on it: fields are added, never changed.
type report struct {
	model.Certificate
	ExactFit       bool             `json:"exact_fit,omitempty"` // The gap is 0 by the rule for exact fits, not by a bound.
	Schedule       string           `json:"schedule"`
	Loss           model.Loss       `json:"loss"`
	Penalty        model.Penalty    `json:"penalty"`
	PerColumn      *perColumnReport `json:"per_column,omitempty"`
	Classes        []float64        `json:"classes,omitempty"`
	Labels         []string         `json:"labels,omitempty"` // text labels, which Classes then indexes
	Intercept      any              `json:"intercept"`        // a number; an array for several outputs
	Rows           int              `json:"rows"`
	Cols           int              `json:"cols"`
	NNZ            int              `json:"nnz"`
	Preconditioner string           `json:"preconditioner"`
	Counts         counts           `json:"counts"`
	Stages         []stage          `json:"stages"`
	Seconds        seconds          `json:"seconds"`
	Warnings       []string         `json:"warnings"`
	Validation     *validation      `json:"validation,omitempty"`
	Path           pathSteps        `json:"path,omitempty"`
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
		Certificate:    a.model.Certificate,
		ExactFit:       a.Exact,
		Validation:     a.validation,
		Path:           a.path,
		Schedule:       a.schedule,
		Loss:           a.model.Loss,
		Penalty:        a.model.Penalty,
		PerColumn:      a.perColumn(),
		Classes:        a.Classes,
		Labels:         a.data.Labels,
		Intercept:      interceptOf(a.Intercept),
		Rows:           a.in.rows,
		NNZ:            a.in.entries,
		Preconditioner: a.Precond.String(),
		Counts:         countsOf(a.Stats),
		Stages:         []stage{},
		Seconds:        seconds{a.readTime.Seconds(), a.solveTime.Seconds()},
		Warnings:       append([]string{}, a.Warnings...),
	}
	_, r.Cols = a.data.X.Dims()
	for _, s := range a.Stages {
		r.Stages = append(r.Stages, stage{s.Name, countsOf(s.Stats)})
	}
	if a.json {
		return json.NewEncoder(w).Encode(r)
	}
	if a.progress.Quiet {
		return nil
	}
	_, err := io.WriteString(w, a.summary())
	return err
}

func (a *answer) summary() string {
	var b strings.Builder
	if a.validation != nil {
		b.WriteString(a.validation.table())
	} else if a.path != nil {
		b.WriteString(a.path.table())
	}
	facts := a.facts()
	for _, o := range a.outputs {
		if o.stream == nil {
			facts = append(facts, page.Fact{Label: "wrote", Value: o.path})
		}
	}
	for _, f := range facts {
		fmt.Fprintf(&b, "%-13s%s\n", f.Label, f.Value)
	}
	return b.String() + a.termsSummary()
}

// facts are the lines that the summary and the page share.
func (a *answer) facts() (facts []page.Fact) {
	line := func(label, format string, args ...any) {
		facts = append(facts, page.Fact{Label: label, Value: fmt.Sprintf(format, args...)})
	}
	_, cols := a.data.X.Dims()
	line("data", "%s × %s, %s", phrase.Count(a.in.rows, "row"), phrase.Count(cols, "column"), phrase.Count(a.in.entries, "nonzero"))
	if ranks := a.cluster.Size(); ranks > 1 {
		line("ranks", "%d, of %s each", ranks, phrase.Count(a.options.Settings.Threads, "thread"))
	}
	line("loss", "%s", describeLoss(a.model))
	facts = append(facts, a.perColumn().facts()...)
	line("status", "%s", a.Status)
	line("objective", "%.10g", a.Objective)
	line("lower bound", "%.10g (%s)", a.LowerBound, describeProof(a.Proof))
	if a.Exact {
		line("gap", "0 (an exact fit: the residuals are too near rounding for a relative gap)")
	} else {
		line("gap", "%.2g (asked for %g)", a.Gap, a.options.Settings.Tol)
	}
	if a.Penalty.L1 > 0 {
		line("nonzero", "%d of %s", nonzeros(a.Coef), phrase.Count(cols*len(a.Intercept), "coefficient"))
	}
	if !a.options.Settings.NoIntercept {
		line("intercept", "%.7g", interceptOf(a.Intercept))
	}
	line("work", "%s, %s, %s, %.0f matrix passes", phrase.Count(a.Stats.OuterIterations, "iteration"),
		phrase.Count(a.Stats.LinearSolves, "linear solve"), phrase.Count(a.Stats.CGIterations, "CG step"), a.Stats.MatrixPasses)
	line("time", "%.3f s to read, %.3f s to solve", a.readTime.Seconds(), a.solveTime.Seconds())
	return facts
}

// proofCondition is what a conditional proof rests on.
const proofCondition = "unless columns without a penalty are dependent to within rounding, but not exactly"

func describeProof(p problems.Proof) string {
	if p == problems.Conditional {
		return fmt.Sprintf("%v: it holds %s", p, proofCondition)
	}
	return p.String()
}

// interceptOf returns a number, or a slice for several outputs.
func interceptOf(c []float64) any {
	if len(c) == 1 {
		return c[0]
	}
	return c
}

// classNames returns the classes as the input spells them, or nil for a regression.
func classNames(m *model.Model) (names []string) {
	for k, class := range m.Classes {
		if m.Labels != nil {
			names = append(names, strconv.Quote(m.Labels[k]))
		} else {
			names = append(names, fmt.Sprint(class))
		}
	}
	return names
}

func describeLoss(m *model.Model) string {
	loss, penalty := m.Loss, m.Penalty
	text := loss.Name
	if p := family.Lookup(loss.Name).Parameter; p != nil {
		text += fmt.Sprintf(", %s = %v", p.Name, p.Of(family.Loss(loss)))
	}
	if penalty.L1 != 0 {
		text += fmt.Sprintf(", l1 = %v", penalty.L1)
	}
	if penalty.L2 != 0 {
		text += fmt.Sprintf(", l2 = %v", penalty.L2)
	}
	if names := classNames(m); len(names) == 2 {
		text += fmt.Sprintf(", label %s against %s", names[1], names[0])
	} else if names != nil {
		text += fmt.Sprintf(", %d classes", len(names))
	}
	return text
}

func nonzeros(values []float64) (n int) {
	for _, v := range values {
		if v != 0 {
			n++
		}
	}
	return n
}

// shortfall says why a solve did not converge, and what the user can do about it.
func (a *answer) shortfall() string {
	why := "interrupted"
	switch a.Status {
	case problems.Separable:
		return "not converged: the data are separable, so the loss has no minimum; give every column a penalty, as with --l2"
	case problems.IterationLimit:
		why = "the iteration limit was reached"
	case problems.TimeLimit:
		why = "the time limit was reached"
	case problems.Stalled:
		why = "progress stalled"
	}
	return fmt.Sprintf("not converged: %s at a proved gap of %.2g, above --tol %g", why, a.Gap, a.options.Settings.Tol)
}
