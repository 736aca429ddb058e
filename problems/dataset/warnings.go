package dataset

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

// From leastRows on, a column with a category for uniqueShare of them looks like an identifier or a time.
const leastRows, uniqueShare = 20, 0.9

// oddCategories warns of the columns whose categories are unlikely to be what was meant. Those that were asked to be
// categorical may have as many as they like.
func oddCategories(columns []Column, rows int, asked []string) (warnings []string) {
	for _, c := range columns {
		if c.Categories == nil {
			continue
		}
		name := text.Quote(c.Name)
		n := len(c.Categories)
		wasAsked := slices.Contains(asked, c.Name)
		if number, word := numbersAmongWords(c.Categories); word != "" && !wasAsked {
			warnings = append(warnings, fmt.Sprintf("column %s looks numeric, as in %s, but was read as %d categories because of %s; leave missing values empty and remove units, or confirm with --categorical",
				name, text.Quote(number), n, text.Quote(word)))
		} else if rows >= leastRows && float64(n) >= uniqueShare*float64(rows) && !wasAsked {
			advice := "--drop leaves out an identifier"
			if _, err := cell.Days(c.Categories[n/2], cell.YearFirst); err != cell.ErrNoDate {
				advice = "--dates reads it as dates"
			}
			warnings = append(warnings, fmt.Sprintf("column %s has %d categories in %d rows, so a model learns nothing from it for new rows; %s", name, n, rows, advice))
		} else if a, b, found := cell.Twins(c.Categories); found {
			warnings = append(warnings, fmt.Sprintf("column %s has the categories %s and %s, which differ only in case, width or a final point", name, text.Quote(a), text.Quote(b)))
		}
	}
	return warnings
}

var (
	// measurement matches a number, perhaps with a bound before it, and captures any unit after it.
	measurement = regexp.MustCompile(`^[<>≤≥~]?\s?[-+−]?\p{Sc}?[.,]?\d[\d.,]*[\s\x{a0}]?([\pL°%\p{Sc}][\pL/²³. ]{0,11})?$`)
	// placeholder matches what people and programs write for no value, beyond the words that are read as missing.
	placeholder = regexp.MustCompile(`(?i)^([-.–—_*/?]+|\.[a-z]|none|nil|null|nan|n[./]?[ad]\.?|missing|unknown|#[a-z/0]+[!?])$`)
)

// Categories are taken for numbers if at least leastNumbers of them, and most, are numbers with one unit or none.
// About checkedCategories of them, at even steps, stand for all.
const leastNumbers, checkedCategories = 3, 1000

// numbersAmongWords reports whether some categories seem to be those of a numeric column. If so, it returns one that
// is a number, and one that kept the column from being read as numbers.
func numbersAmongWords(categories []string) (number, word string) {
	var checked, plain, placeholders int
	// unit is the commonest one.
	var unit string
	byUnit, example := map[string]int{}, map[string]string{}
	for k := 0; k < len(categories); k += 1 + len(categories)/checkedCategories {
		category := categories[k]
		if category == cell.MissingCategory {
			continue
		}
		checked++
		match := measurement.FindStringSubmatch(category)
		switch {
		case match == nil && placeholder.MatchString(category):
			placeholders++
			word = category
			// Digits with several points and no unit are a date or an address.
		case match == nil || strings.Count(category, ".") > 1 && match[1] == "":
			word = cmp.Or(word, category)
		case match[1] == "":
			plain++
			number = category
		default:
			byUnit[match[1]]++
			example[match[1]] = category
			if byUnit[match[1]] > byUnit[unit] {
				unit = match[1]
			}
		}
	}
	numbers := plain + byUnit[unit]
	isMostly := numbers >= leastNumbers && 2*numbers > checked
	if !isMostly && (numbers == 0 || placeholders == 0 || numbers+placeholders < checked) {
		return "", ""
	}
	if byUnit[unit] > plain {
		return example[unit], example[unit]
	}
	// The steps may have passed over the few words.
	if k := slices.IndexFunc(categories, isWord); word == "" && k >= 0 {
		word = categories[k]
	}
	return number, word
}

func isWord(category string) bool {
	return category != cell.MissingCategory && cell.Notation{}.Read([]byte(category)).Kind == cell.Text
}
