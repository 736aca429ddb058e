// Package cell holds the rules by which the text of a table's cell becomes a value. The readers and package model
// both follow them, and neither may import the other.
package cell

import (
	"strings"
	"unicode"
)

// Kind is what a cell, or a column as a whole, holds.
type Kind uint8

// The kinds. A column is Number, Text or Date, or Missing if no value has shown which.
const (
	Missing Kind = iota
	Number
	Text
	Malformed // text that is meant as a number, such as 5%; its row is never dropped
	Dressed   // a number whose text is its name as a category, such as $1,200
	Boolean   // the number 0 or 1, whose text is false or true
	Date      // a number of days
)

// Cell is one value. A Number that is NaN is missing.
type Cell struct {
	Kind Kind
	// Value is set unless the kind is Missing, Text or Malformed.
	Value float64
	// Text is the cell as it was written, and is optional for a Number or a Date. It is not retained.
	Text []byte
	// Currency is the part of a Dressed cell's text that names a currency.
	Currency []byte
}

// IsNumber reports whether a cell of text was read as a number, plain or not.
func (c *Cell) IsNumber() bool { return c.Kind == Number || c.Kind == Dressed }

// IsSpace reports whether r is white space, one of the byte-order marks inside joined files, or the mark that ends a
// DOS file.
func IsSpace(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == '\x1a' }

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
