// Package cell holds the rules by which the text of a table's cell becomes a value. The readers and package model
// both follow them, and neither may import the other.
package cell

import "strings"

// MissingCategory is the category of a missing value in a column of text whose missing values are filled.
const MissingCategory = "(missing)"

// IsMissing recognises what R, pandas, databases and spreadsheets write for no value.
func IsMissing(text string) bool {
	switch text {
	case "", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "-nan", "NAN", "NULL", "null", `\N`, "?":
		return true
	}
	return false
}

// Truth returns 1 for the word true and 0 for false, in any case.
func Truth(text string) (value float64, ok bool) {
	if strings.EqualFold(text, "true") {
		return 1, true
	}
	return 0, strings.EqualFold(text, "false")
}
