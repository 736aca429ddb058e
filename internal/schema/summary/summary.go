// Package summary words a fit for people. It holds what the library's report shares with the command's other outputs.
package summary

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/msbacon/msbacon-sparse/internal/schema/family"
)

// ProofCondition is the clause on which a conditional proof rests.
const ProofCondition = "unless columns without a penalty are dependent to within rounding, but not exactly"

// Objective describes a loss with its penalties, and its classes as [ClassNames] gives them.
func Objective(loss family.Loss, l1, l2 float64, classNames []string) string {
	text := loss.Name
	if p := family.Lookup(loss.Name).Parameter; p != nil {
		text += fmt.Sprintf(", %s = %v", p.Name, p.Of(loss))
	}
	if l1 != 0 {
		text += fmt.Sprintf(", l1 = %v", l1)
	}
	if l2 != 0 {
		text += fmt.Sprintf(", l2 = %v", l2)
	}
	if len(classNames) == 2 {
		text += fmt.Sprintf(", label %s against %s", classNames[1], classNames[0])
	} else if classNames != nil {
		text += fmt.Sprintf(", %d classes", len(classNames))
	}
	return text
}

// ClassNames returns the classes as the input spells them, or nil for a regression. Labels is nil unless they are text.
func ClassNames(classes []float64, labels []string) (names []string) {
	for k, class := range classes {
		if labels != nil {
			names = append(names, strconv.Quote(labels[k]))
		} else {
			names = append(names, fmt.Sprint(class))
		}
	}
	return names
}

// Intercept returns the intercept as a report shows it: a number, or a slice for several outputs.
func Intercept(c []float64) any {
	if len(c) == 1 {
		return c[0]
	}
	return c
}

// Nonzeros counts the values that are not 0.
func Nonzeros(values []float64) (n int) {
	for _, v := range values {
		if v != 0 {
			n++
		}
	}
	return n
}

// Passes rounds a count of matrix passes to hundredths, since partial sweeps leave long fractions.
func Passes(passes float64) float64 { return math.Round(passes*100) / 100 }

// Printable quotes a name that would disturb a terminal or a table.
func Printable(name string) string {
	if strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsGraphic(r) }) {
		return strconv.Quote(name)
	}
	return name
}

// Largest returns the positions of up to n values, by falling magnitude and then by position, and the number that are not 0.
func Largest(values []float64, n int) (best []int, nonzero int) {
	for i, v := range values {
		if v == 0 || math.IsNaN(v) || math.IsInf(v, 0) {
			continue
		}
		nonzero++
		at := len(best)
		for at > 0 && math.Abs(values[best[at-1]]) < math.Abs(v) {
			at--
		}
		if at < n {
			best = slices.Insert(best[:min(len(best), n-1)], at, i)
		}
	}
	return best, nonzero
}
