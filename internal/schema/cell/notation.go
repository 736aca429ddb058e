package cell

import (
	"bytes"
	"math"
	"regexp"

	"golang.org/x/text/width"
)

// numberLike matches what is meant as a number, with a unit or marks that cannot be read. Taken
// for text, a column of these would silently become a category for each value.
var numberLike = regexp.MustCompile(`^[-+(]?\p{Sc}?[\s\x{a0}]?-?[.,]?\d([\d.,'’]|[ \x{a0}\x{202f}]\d{3})*([eE][-+]?\d+)?[\s\x{a0}\x{202f}]?[%\p{Sc}]?\)?$`)

// Notation is how the numbers of a text are written. The zero value has a decimal point.
type Notation struct {
	// Comma says that the decimal mark is a comma.
	Comma bool
	// Guessed says that nothing has shown that mark, so that the other cannot be taken to separate thousands.
	Guessed bool
}

// Mark returns the decimal mark.
func (n Notation) Mark() rune {
	if n.Comma {
		return ','
	}
	return '.'
}

// SwapMarks turns the commas in b into points, and the points into commas.
func SwapMarks(b []byte) {
	for i, c := range b {
		if c == ',' || c == '.' {
			b[i] = ',' + '.' - c
		}
	}
}

// Read returns the cell that a field, with no space around it, stands for.
func (n Notation) Read(field []byte) Cell {
	if IsMissing(string(field)) {
		return Cell{Kind: Missing, Text: field}
	}
	if bytes.Contains(field, []byte(fullWidthPrefix)) {
		if number, ok := n.readFullWidth(field); ok {
			return number
		}
	}
	// digits is the field with a point for its decimal mark.
	digits := field
	if n.Comma && bytes.ContainsAny(field, ".,") {
		digits = bytes.Clone(field)
		SwapMarks(digits)
	}
	if amount, ok := parseAmount(digits); ok && !(n.Guessed && IsDoubtful(digits)) {
		return Cell{Kind: Dressed, Value: amount.value, Text: field, Currency: field[amount.from:amount.to]}
	}
	word := Cell{Kind: Text, Text: field}
	isInfinity := bytes.EqualFold(field, []byte("inf")) || bytes.EqualFold(field, []byte("infinity"))
	if IsLetter(field[0]) && !isInfinity || isTimeLike(field) {
		return word
	}
	switch v, err := ParseNumber(string(digits)); {
	case bytes.ContainsAny(field, "dD") && !bytes.ContainsAny(field, ".,"): // a code such as 3D1
		return word
	case err == nil:
		return Cell{Kind: Number, Value: v, Text: field}
	case err == ErrInfinite || err == ErrRange:
		if field[0] == '-' || bytes.HasPrefix(field, []byte("−")) {
			return Cell{Kind: Number, Value: math.Inf(-1), Text: field}
		}
		return Cell{Kind: Number, Value: math.Inf(1), Text: field}
	case bytes.Count(field, []byte(".")) > 1 && len(bytes.Trim(field, ".0123456789")) == 0: // a date, an address or a version
		return word
	case numberLike.Match(field):
		return Cell{Kind: Malformed, Text: field}
	}
	return word
}

// fullWidthPrefix starts the digits, signs and marks of East Asian text in UTF-8.
const fullWidthPrefix = "\xef\xbc"

// readFullWidth reads a number such as １２．５.
func (n Notation) readFullWidth(field []byte) (number Cell, ok bool) {
	narrow := width.Fold.Bytes(field)
	if bytes.Contains(narrow, []byte(fullWidthPrefix)) {
		return Cell{}, false
	}
	c := n.Read(narrow)
	return Cell{Kind: Dressed, Value: c.Value, Text: field, Currency: c.Currency}, c.IsNumber()
}

// IsLetter reports whether b is a letter of ASCII.
func IsLetter(b byte) bool { return b|0x20-'a' < 26 }

// isTimeLike recognises most dates and times, which spares them the slower tests.
func isTimeLike(field []byte) bool {
	return bytes.IndexByte(field, ':') >= 0 || bytes.IndexByte(field, '/') >= 0 || len(field) >= 10 && field[4] == '-' && field[7] == '-'
}
