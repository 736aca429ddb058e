package estimator

import (
	"cmp"
	"fmt"
	"iter"
	"strings"

	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
	"github.com/msbacon/msbacon-sparse/internal/schema/family"
	"github.com/msbacon/msbacon-sparse/internal/schema/phrase"
	"github.com/msbacon/msbacon-sparse/internal/schema/summary"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/internal/solve"
)

// String returns the summary for people: the table of a path or a cross-validation, the facts, and the table of terms.
// Its wording may change, so programs should read the JSON.
func (r Report) String() string {
	var b strings.Builder
	if r.fields.Validation != nil {
		b.WriteString(r.fields.Validation.table())
	}
	if r.fields.Path != nil {
		b.WriteString(pathTable(r.fields.Path))
	}
	line := func(label, value string) { fmt.Fprintf(&b, "%-13s%s\n", label, value) }
	for label, value := range r.Facts() {
		line(label, value)
	}
	for _, path := range r.Written {
		line("wrote", path)
	}
	b.WriteString(r.termsTable())
	return b.String()
}

// Facts yields the label and the value of each of the summary's lines about the fit, such as "status" and "converged".
func (r Report) Facts() iter.Seq2[string, string] {
	return func(yield func(label, value string) bool) {
		if r.result == nil {
			return
		}
		var all facts
		r.describeProblem(&all)
		r.describeResult(&all)
		for _, f := range all {
			if !yield(f.label, f.value) {
				return
			}
		}
	}
}

type fact struct{ label, value string }

type facts []fact

func (f *facts) add(label, format string, args ...any) {
	*f = append(*f, fact{label, fmt.Sprintf(format, args...)})
}

// describeProblem adds the facts about the data and the objective.
func (r *Report) describeProblem(f *facts) {
	e := r.estimator
	fields := &r.fields
	f.add("data", "%s × %s, %s", phrase.Count(fields.Rows, "row"), phrase.Count(fields.Cols, "column"), phrase.Count(fields.NNZ, "nonzero"))
	if ranks := e.settings.Comm.Size(); ranks > 1 {
		threads := team.Threads(e.settings.Threads)
		f.add("ranks", "%d, of %s each", ranks, phrase.Count(threads, "thread"))
	}
	classNames := summary.ClassNames(e.classes, fields.Labels)
	f.add("loss", "%s", summary.Objective(family.Loss(fields.Loss), fields.Penalty.L1, fields.Penalty.L2, classNames))
	if fields.PerColumn != nil {
		fields.PerColumn.describe(f)
	}
}

// describe adds a fact about the penalty and one about the bounds, where there is something to say.
func (r *perColumnReport) describe(f *facts) {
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
		f.add("penalty", "%s", strings.Join(penalty, "; "))
	}
	if bounds != nil {
		f.add("bounds", "%s; %s at a bound", strings.Join(bounds, "; "), phrase.Count(r.AtBound, "coefficient"))
	}
}

// describeResult adds the facts about the answer, its proof and its cost.
func (r *Report) describeResult(f *facts) {
	result := r.result
	settings := &r.estimator.settings
	f.add("status", "%s", result.Status)
	f.add("objective", "%.10g", result.Objective)
	if result.Proof == problems.Conditional {
		f.add("lower bound", "%.10g (%v: it holds %s)", result.LowerBound, result.Proof, summary.ProofCondition)
	} else {
		f.add("lower bound", "%.10g (%v)", result.LowerBound, result.Proof)
	}
	if result.Exact {
		f.add("gap", "0 (an exact fit: the residuals are too near rounding for a relative gap)")
	} else {
		f.add("gap", "%.2g (asked for %g)", result.Gap, cmp.Or(settings.Tol, solve.DefaultTol))
	}
	if result.Penalty.L1 > 0 {
		coefficients := r.fields.Cols * len(result.Intercept)
		f.add("nonzero", "%d of %s", summary.Nonzeros(result.Coef), phrase.Count(coefficients, "coefficient"))
	}
	if !settings.NoIntercept {
		f.add("intercept", "%.7g", r.fields.Intercept)
	}
	work := result.Stats
	f.add("work", "%s, %s, %s, %.0f matrix passes", phrase.Count(work.OuterIterations, "iteration"),
		phrase.Count(work.LinearSolves, "linear solve"), phrase.Count(work.CGIterations, "CG step"), work.MatrixPasses)
	if r.ReadTime != 0 || r.SolveTime != 0 {
		f.add("time", "%.3f s to read, %.3f s to solve", r.ReadTime.Seconds(), r.SolveTime.Seconds())
	}
}

// termsTable lists the terms if they are few. Of many with standard errors, it lists some and counts the rest.
func (r *Report) termsTable() string {
	if r.result == nil || len(r.Terms) == 0 {
		return ""
	}
	table := summary.TermTable{ByClass: len(r.result.Intercept) > 1, WithErrors: r.estimator.errors != NoErrors}
	if len(r.Terms) > summary.MaxTerms && !table.WithErrors {
		return ""
	}
	terms := make([]summary.Term, len(r.Terms))
	for k, t := range r.Terms {
		terms[k] = summary.Term(t)
	}
	categories := map[string]bool{}
	for _, c := range r.estimator.data.Columns {
		for _, category := range c.Categories {
			categories[c.Name+"="+category] = true
		}
	}
	return table.Text(terms, categories)
}

func pathTable(steps []pathStep) string {
	var b strings.Builder
	fmt.Fprintf(&b, "%11s %11s %16s %8s %9s  %-11s  %s\n", "l1", "l2", "objective", "gap", "nonzeros", "proof", "status")
	for _, s := range steps {
		fmt.Fprintf(&b, "%11.5g %11.5g %16.10g %8.1e %9d  %-11s  %s\n", s.L1, s.L2, s.Objective, s.Gap, s.Nonzeros, s.Proof, s.Status)
	}
	return b.String() + "\n"
}

func (v *validation) table() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%11s %11s %14s %15s\n", "l1", "l2", "held-out loss", "standard error")
	for k, s := range v.Scores {
		fmt.Fprintf(&b, "%11.5g %11.5g %14.6g %15.2g", s.L1, s.L2, s.Mean, s.StdErr)
		if k == v.Best {
			b.WriteString("  best")
		}
		if s.Unproved > 0 {
			fmt.Fprintf(&b, "  (%s unproved)", phrase.Count(s.Unproved, "fold"))
		}
		b.WriteString("\n")
	}
	return b.String() + "\n"
}
