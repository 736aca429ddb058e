package cell

import (
	"bytes"
	"errors"
	"math"
	"strconv"
	"strings"
)

// The errors of [ParseNumber]. Each completes a sentence whose subject is the field.
var (
	ErrSyntax   = errors.New("is not a number")
	ErrComma    = errors.New("is not a number: use a decimal point, and no commas")
	ErrInfinite = errors.New("is not finite")
	ErrRange    = errors.New("is too large for a 64-bit float")
)

// ParseNumber converts a whole field to a finite number. It takes
// Fortran's exponent (1.5D+03) and the typographic minus sign, but not the
// underscores and hexadecimal of Go's syntax.
func ParseNumber(field string) (float64, error) {
	s := strings.Map(func(r rune) rune {
		switch r {
		case 'd', 'D':
			return 'e'
		case '−':
			return '-'
		case '_', 'x', 'X':
			return '?'
		}
		return r
	}, field)
	v, err := strconv.ParseFloat(s, 64)
	switch {
	case errors.Is(err, strconv.ErrRange):
		return 0, ErrRange
	case err != nil && strings.Contains(s, ",") && strings.Trim(s, "0123456789+-.,eE") == "":
		return 0, ErrComma
	case err != nil:
		return 0, ErrSyntax
	case math.IsNaN(v) || math.IsInf(v, 0):
		return 0, ErrInfinite
	}
	return v, nil
}

// isInteger reports whether text is digits alone, perhaps after a minus.
func isInteger[T string | []byte](text T) bool {
	if len(text) > 0 && text[0] == '-' {
		text = text[1:]
	}
	for i := range len(text) {
		if text[i]-'0' > 9 {
			return false
		}
	}
	return len(text) > 0
}

// maxExact is the magnitude from which a float64 no longer holds every whole number.
const maxExact = 1 << 53

// IsCode reports whether a whole number with the given value is written as an identifier is: with a leading zero, or
// with more digits than a float64 keeps.
func IsCode[T string | []byte](text T, value float64) bool {
	return len(text) > 1 && (text[0] == '0' && text[1] != '.' || math.Abs(value) >= maxExact) && isInteger(text)
}

// IsPaddedFraction reports whether a number that is not whole is written with a last zero, as 3.10 is.
func IsPaddedFraction(text []byte, value float64) bool {
	if !bytes.HasSuffix(text, []byte("0")) || value == math.Trunc(value) {
		return false
	}
	whole, fraction, _ := bytes.Cut(text, []byte("."))
	return isInteger(whole) && isInteger(fraction)
}

// Format writes a number with no exponent and no digit to spare.
func Format(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }
