package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/msbacon/msbacon-sparse/internal/chunks"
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
	if a.terms, a.termsErr = a.in.estimator.Terms(ctx, a.Result); a.termsErr != nil {
		a.terms = slices.Collect(estimator.Terms(a.model))
	}
}

func (a *answer) hasErrors() bool { return a.options.Errors != estimator.NoErrors }

// termCells returns the header of a table of terms, and the function that gives a term's cells.
func termCells(byClass, withErrors bool, text func(string) string, number func(float64) string) (header []string, cells func(estimator.Term) []string) {
	row := func(name, class, estimate string, errors ...string) []string {
		all := []string{name}
		if byClass {
			all = append(all, class)
		}
		if all = append(all, estimate); withErrors {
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
		note := ""
		if t.Aliased {
			note = "aliased"
		} else if t.Reference {
			note = "reference"
		}
		return row(text(t.Name), text(t.Class), figure(t.Estimate), figure(t.StdErr), figure(t.Statistic), figure(t.PValue), figure(t.Low), figure(t.High), note)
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

// termsSummary lists the terms if they are few, or else those that have a standard error if they are.
func (a *answer) termsSummary() string {
	terms := a.terms
	if len(terms) > maxPrintedTerms {
		terms = slices.DeleteFunc(slices.Clone(terms), func(t estimator.Term) bool { return math.IsNaN(t.StdErr) })
	}
	if n := len(terms); (n == 0 || n > maxPrintedTerms) && a.hasErrors() && !a.needsTerms {
		return "\nThere are too many terms to print; --table writes them.\n"
	} else if n == 0 || n > maxPrintedTerms {
		return ""
	}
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
