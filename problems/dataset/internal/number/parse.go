package number

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

// The errors of [Parse]. Each completes a sentence whose subject is the field.
var (
	ErrSyntax   = errors.New("is not a number")
	ErrComma    = errors.New("is not a number: use a decimal point, and no commas")
	ErrInfinite = errors.New("is not finite")
	ErrRange    = errors.New("is too large for a 64-bit float")
)

// Parse converts a whole field, which needs no padding, to a finite number. It takes
// Fortran's exponent (1.5D+03) and the typographic minus sign, but not the
// underscores and hexadecimal of Go's syntax.
func Parse(field []byte) (float64, error) {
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
	}, string(field))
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

// Infinity converts a field that spells an infinity, such as inf, -Inf or +infinity.
func Infinity(field []byte) (v float64, ok bool) {
	v, err := strconv.ParseFloat(strings.Replace(string(field), "−", "-", 1), 64)
	return v, err == nil && math.IsInf(v, 0)
}
