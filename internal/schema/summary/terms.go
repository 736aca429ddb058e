package summary

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/msbacon/msbacon-sparse/internal/schema/phrase"
)

// MaxTerms is the most terms that a summary lists. It is about a screen of lines.
const MaxTerms = 30

// A Term is a coefficient with its name. Package estimator describes the fields.
type Term struct {
	Name, Class                                string
	Estimate                                   float64
	StdErr, Statistic, PValue, Low, High       float64
	Aliased, Reference, Separated, NoResiduals bool
}

// A TermTable says which columns a table of terms has.
type TermTable struct{ ByClass, WithErrors bool }

// Header returns the names of the columns. Scripts rely on them: columns are added, never changed.
func (table TermTable) Header() []string {
	return table.row("term", "class", "estimate", "std_error", "statistic", "p_value", "low", "high", "note")
}

// Cells returns a term's row, in which the two functions spell the names and the numbers. A NaN is left blank.
func (table TermTable) Cells(t Term, text func(string) string, number func(float64) string) []string {
	figure := func(v float64) string {
		if math.IsNaN(v) {
			return ""
		}
		return number(v)
	}
	return table.row(text(t.Name), text(t.Class), figure(t.Estimate),
		figure(t.StdErr), figure(t.Statistic), figure(t.PValue), figure(t.Low), figure(t.High), noteOn(t))
}

// row leaves out the cells for which the table has no column.
func (table TermTable) row(name, class, estimate string, errors ...string) []string {
	cells := []string{name}
	if table.ByClass {
		cells = append(cells, class)
	}
	cells = append(cells, estimate)
	if table.WithErrors {
		cells = append(cells, errors...)
	}
	return cells
}

// Text returns the table for a terminal, after an empty line. Of more than [MaxTerms] terms it lists some and counts
// the rest. Those whose names are in categories have the last claim to a line.
func (table TermTable) Text(terms []Term, categories map[string]bool) string {
	if len(terms) <= MaxTerms {
		return table.align(terms)
	}
	shown, omitted := chooseTerms(terms, categories)
	if len(shown) == 0 {
		return "\n" + describeOmitted(omitted)
	}
	return table.align(shown) + describeOmitted(omitted)
}

// align returns an empty line, and then the header and the terms in aligned columns.
func (table TermTable) align(terms []Term) string {
	var b strings.Builder
	aligned := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	number := func(v float64) string { return fmt.Sprintf("%.6g", v) }
	fmt.Fprintln(aligned, strings.Join(table.Header(), "\t"))
	for _, t := range terms {
		fmt.Fprintln(aligned, strings.Join(table.Cells(t, Printable, number), "\t"))
	}
	aligned.Flush() // Writing to a builder cannot fail.
	text := "\n"
	for line := range strings.Lines(b.String()) {
		text += strings.TrimRight(line, " \n") + "\n"
	}
	return text
}

// noteOn says why a term has no test.
func noteOn(t Term) string {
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

// isFlawed reports whether a term lacks a test that a reader would expect.
func isFlawed(t Term) bool { return t.Aliased || t.Separated || t.NoResiduals }

// chooseTerms picks at most a screen of terms, and keeps their order. It takes the flawed terms that are no categories,
// then those with a test if they all fit, and then the flawed categories.
func chooseTerms(terms []Term, categories map[string]bool) (shown, omitted []Term) {
	var flawed, tested, flawedCategories, testedCategories []int
	for k, t := range terms {
		hasTest := !math.IsNaN(t.StdErr)
		switch {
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
	if len(chosen)+len(tested) <= MaxTerms {
		chosen = append(chosen, tested...)
	}
	chosen = append(chosen, flawedCategories...)
	if len(chosen)+len(testedCategories) <= MaxTerms {
		chosen = append(chosen, testedCategories...)
	}
	chosen = chosen[:min(len(chosen), MaxTerms)]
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
func describeOmitted(terms []Term) string {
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
