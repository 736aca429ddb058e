package csv

import (
	"bytes"
	"math"
	"regexp"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/number"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
)

// numberLike matches what is meant as a number, with a unit or marks that cannot be read. Taken
// for text, a column of these would silently become a category for each value.
var numberLike = regexp.MustCompile(`^[-+(]?\p{Sc}?[\s\x{a0}]?-?[.,]?\d([\d.,'’]|[ \x{a0}\x{202f}]\d{3})*([eE][-+]?\d+)?[\s\x{a0}\x{202f}]?[%\p{Sc}]?\)?$`)

// converter turns fields into cells.
type converter struct {
	comma bool // the decimal mark
	// guessed says that nothing has shown that mark, so that the other cannot be taken to separate thousands.
	guessed bool
	buf     []byte
}

// cell converts a field that the scanner gave.
func (c *converter) cell(field []byte) (out table.Cell) {
	c.convert(&out, field)
	return out
}

func (c *converter) convert(out *table.Cell, field []byte) {
	if out.Kind, out.Text, out.Currency = table.Missing, field, nil; len(field) == 0 {
		return
	}
	digits := field
	if c.comma {
		c.buf = append(append(slices.Grow(c.buf[:0], len(field)+2+number.Padding), field...), 0)
		digits = c.buf[:len(field)]
		for i, b := range digits {
			if b == ',' || b == '.' {
				digits[i] = ',' + '.' - b
			}
		}
	}
	if v, end, ok := number.Float(digits[:len(digits)+1], 0); ok && end == len(digits) {
		out.Kind, out.Value = table.Number, v
	} else if !cell.IsMissing(string(field)) {
		c.convertRest(out, digits)
	}
}

// smallInteger reads a field of up to seven digits, which needs no branch on its length. It has to have padding.
func smallInteger(field []byte) (v float64, ok bool) {
	if len(field) == 0 || len(field) > 7 {
		return 0, false
	}
	digits, n := number.Digits(field[:8])
	return float64(int64(digits)), n == len(field)
}

// convertWord is convert for a column of text, where a field that starts or ends with a letter needs no more than a glance.
func (c *converter) convertWord(out *table.Cell, field []byte) {
	if n := len(field); n > 0 && (isLetter(field[0]) || isLetter(field[n-1])) && !mayBeInfinite(field) && !cell.IsMissing(string(field)) {
		out.Kind, out.Text = table.Text, field
	} else {
		c.convert(out, field)
	}
}

// mayBeInfinite reports whether a field ends as inf or infinity does.
func mayBeInfinite(field []byte) bool {
	last := field[len(field)-1] | 0x20
	return last == 'f' || last == 'y' && len(field) >= len("infinity")
}

func isLetter(b byte) bool { return b|0x20-'a' < 26 }

// convertRest converts a field that is neither a plain number nor missing. Its digits have a decimal point.
func (c *converter) convertRest(out *table.Cell, digits []byte) {
	field := out.Text
	out.Kind = table.Text
	if amount, ok := parseAmount(digits); ok && !(c.guessed && isDoubtful(bytes.TrimFunc(digits, isDress))) {
		out.Kind, out.Value, out.Currency = table.Dressed, amount.value, field[amount.from:amount.to]
		return
	}
	if isLetter(field[0]) && !bytes.EqualFold(field, []byte("inf")) && !bytes.EqualFold(field, []byte("infinity")) || isTimeLike(field) {
		return
	}
	switch v, err := number.Parse(digits); {
	case bytes.ContainsAny(field, "dD") && !bytes.ContainsAny(field, ".,"): // a code such as 3D1
	case err == nil:
		out.Kind, out.Value = table.Number, v
	case err == number.ErrInfinite || err == number.ErrRange:
		out.Kind, out.Value = table.Number, math.Inf(1)
		if field[0] == '-' || bytes.HasPrefix(field, []byte("−")) {
			out.Value = math.Inf(-1)
		}
	case bytes.Count(field, []byte(".")) > 1 && len(bytes.Trim(field, ".0123456789")) == 0: // a date, an address or a version
	case numberLike.Match(field):
		out.Kind = table.Malformed
	}
}

// isTimeLike recognises most dates and times, which spares them the slower tests.
func isTimeLike(field []byte) bool {
	return bytes.IndexByte(field, ':') >= 0 || bytes.IndexByte(field, '/') >= 0 || len(field) >= 10 && field[4] == '-' && field[7] == '-'
}
