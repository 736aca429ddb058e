package csv

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/number"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
)

// converter turns fields into cells as [cell.Notation.Read] does, and is faster for plain numbers and words.
type converter struct {
	cell.Notation
	buf []byte
}

// cell converts a field that the scanner gave.
func (c *converter) cell(field []byte) (out table.Cell) {
	c.convert(&out, field)
	return out
}

func (c *converter) convert(out *table.Cell, field []byte) {
	out.Kind = table.Missing
	out.Text = field
	out.Currency = nil
	if len(field) == 0 {
		return
	}
	digits := field
	if c.Comma {
		c.buf = append(append(slices.Grow(c.buf[:0], len(field)+2+number.Padding), field...), 0)
		digits = c.buf[:len(field)]
		cell.SwapMarks(digits)
	}
	if v, end, ok := number.Float(digits[:len(digits)+1], 0); ok && end == len(digits) {
		out.Kind, out.Value = table.Number, v
	} else if !cell.IsMissing(string(field)) {
		*out = c.Read(field)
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
	if n := len(field); n > 0 && (cell.IsLetter(field[0]) || cell.IsLetter(field[n-1])) && !mayBeInfinite(field) && !cell.IsMissing(string(field)) {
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
