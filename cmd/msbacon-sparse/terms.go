package main

import (
	"context"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/msbacon/msbacon-sparse/internal/fileio/chunks"
	"github.com/msbacon/msbacon-sparse/internal/schema/phrase"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
)

// maxPrintedTerms is about a screen of lines.
const maxPrintedTerms = 30

// addTerms has the coefficients written to path by name, if there is one.
func (j *job) addTerms(path string) error {
	if ext := extension(path); ext != "" && ext != ".csv" && ext != ".tsv" && ext != ".txt" {
		return usagef("--table %s: the coefficients are written as .csv or .tsv, not %s", path, ext)
	} else if path != "" {
		write := func(w io.Writer, a *answer) error { return a.writeTerms(w, ext == ".tsv") }
		j.needsTerms, j.outputs = true, append(j.outputs, &output{flag: "--table", path: path, write: write})
	}
	return nil
}

// findTerms sets the terms if an output needs them. If their errors fail, the fit is still delivered.
func (a *answer) findTerms(ctx context.Context) {
	if !a.needsTerms && !a.hasErrors() && len(a.Coef)+len(a.Intercept) > maxPrintedTerms {
		return
	}
	a.terms, a.termsErr = a.in.estimator.Terms(ctx, a.Result)
	if a.termsErr != nil {
		a.terms = slices.Collect(estimator.Terms(a.model))
	}
}

func (a *answer) hasErrors() bool { return a.options.Errors != estimator.NoErrors }

// noteOn says why a term has no test.
func noteOn(t estimator.Term) string {
	switch {
	case t.Reference:
		return "reference"
	case t.Aliased:
		return "aliased"
	case t.Separated:
		return "separated"
	case t.NoResiduals:
		return "no residuals"
	}
	return ""
}

// termCells returns the header of a table of terms, and the function that gives a term's cells.
func termCells(byClass, withErrors bool, text func(string) string, number func(float64) string) (header []string, cells func(estimator.Term) []string) {
	row := func(name, class, estimate string, errors ...string) []string {
		all := []string{name}
		if byClass {
			all = append(all, class)
		}
		all = append(all, estimate)
		if withErrors {
			all = append(all, errors...)
		}
		return all
	}
	figure := func(v float64) string {
		if math.IsNaN(v) {
			return ""
		}
		return number(v)
	}
	return row("term", "class", "estimate", "std_error", "statistic", "p_value", "low", "high", "note"), func(t estimator.Term) []string {
		return row(text(t.Name), text(t.Class), figure(t.Estimate), figure(t.StdErr), figure(t.Statistic), figure(t.PValue), figure(t.Low), figure(t.High), noteOn(t))
	}
}

// writeTerms writes the terms as CSV. Scripts rely on it: columns are added, never changed.
func (a *answer) writeTerms(w io.Writer, tabs bool) error {
	separator := ","
	if tabs {
		separator = "\t"
	}
	header, cells := termCells(len(a.Intercept) > 1, a.hasErrors(),
		func(s string) string { return labelCell(s, separator[0]) }, func(v float64) string { return string(chunks.AppendFloat(nil, v)) })
	if _, err := io.WriteString(w, strings.Join(header, separator)+"\n"); err != nil {
		return err
	}
	return chunks.Write(w, len(a.terms), func(buf []byte, i int) []byte {
		return append(append(buf, strings.Join(cells(a.terms[i]), separator)...), '\n')
	})
}

// termsSummary lists the terms if they are few. Of many with standard errors, it lists some and counts the rest.
func (a *answer) termsSummary() string {
	switch {
	case len(a.terms) == 0:
		return ""
	case len(a.terms) <= maxPrintedTerms:
		return a.alignTerms(a.terms)
	case !a.hasErrors():
		return ""
	}
	shown, omitted := chooseTerms(a.terms, a.data.Columns)
	if len(shown) == 0 {
		return "\n" + describeOmitted(omitted)
	}
	return a.alignTerms(shown) + describeOmitted(omitted)
}

// isFlawed reports whether a term lacks a test that a reader would expect.
func isFlawed(t estimator.Term) bool { return t.Aliased || t.Separated || t.NoResiduals }

// chooseTerms picks at most a screen of terms, and keeps their order. It takes the flawed terms that are no categories,
// then those with a test if they all fit, and then the flawed categories.
func chooseTerms(terms []estimator.Term, columns []dataset.Column) (shown, omitted []estimator.Term) {
	categories := map[string]bool{}
	for _, c := range columns {
		for _, category := range c.Categories {
			categories[c.Name+"="+category] = true
		}
	}
	var flawed, tested, flawedCategories, testedCategories []int
	for k, t := range terms {
		switch hasTest := !math.IsNaN(t.StdErr); {
		case isFlawed(t) && categories[t.Name]:
			flawedCategories = append(flawedCategories, k)
		case isFlawed(t):
			flawed = append(flawed, k)
		case hasTest && categories[t.Name]:
			testedCategories = append(testedCategories, k)
		case hasTest:
			tested = append(tested, k)
		}
	}
	chosen := flawed
	if len(chosen)+len(tested) <= maxPrintedTerms {
		chosen = append(chosen, tested...)
	}
	chosen = append(chosen, flawedCategories...)
	if len(chosen)+len(testedCategories) <= maxPrintedTerms {
		chosen = append(chosen, testedCategories...)
	}
	chosen = chosen[:min(len(chosen), maxPrintedTerms)]
	for k, t := range terms {
		if slices.Contains(chosen, k) {
			shown = append(shown, t)
		} else {
			omitted = append(omitted, t)
		}
	}
	return shown, omitted
}

// describeOmitted counts the terms that a summary leaves out, and the flawed ones among them by their notes.
func describeOmitted(terms []estimator.Term) string {
	counts := map[string]int{}
	for _, t := range terms {
		if isFlawed(t) {
			counts[noteOn(t)]++
		}
	}
	var notes []string
	for _, note := range slices.Sorted(maps.Keys(counts)) {
		notes = append(notes, fmt.Sprintf("%s: %d", note, counts[note]))
	}
	text := "Not shown: " + phrase.Count(len(terms), "term")
	if len(notes) > 0 {
		text += " (" + strings.Join(notes, ", ") + ")"
	}
	return text + "; --table writes them all.\n"
}

// alignTerms returns a table of terms for a terminal, after an empty line.
func (a *answer) alignTerms(terms []estimator.Term) string {
	var b strings.Builder
	aligned := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	header, cells := termCells(len(a.Intercept) > 1, a.hasErrors(), printable, func(v float64) string { return fmt.Sprintf("%.6g", v) })
	fmt.Fprintln(aligned, strings.Join(header, "\t"))
	for _, t := range terms {
		fmt.Fprintln(aligned, strings.Join(cells(t), "\t"))
	}
	aligned.Flush() // into a builder, which cannot fail
	text := "\n"
	for line := range strings.Lines(b.String()) {
		text += strings.TrimRight(line, " \n") + "\n"
	}
	return text
}

// printable quotes a name that would disturb a terminal or a table.
func printable(name string) string {
	if strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsGraphic(r) }) {
		return strconv.Quote(name)
	}
	return name
}
