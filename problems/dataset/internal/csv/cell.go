package csv

import (
	"bytes"
	"math"
	"regexp"
	"slices"

	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/number"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
)

// dressed matches a number with a currency, a percent sign or grouped digits. Taken
// for text, a column of these would silently become a category for each value.
var dressed = regexp.MustCompile(`^[-+(]?[$€£¥]?[\s\x{a0}]?-?[.,]?\d([\d.,'’]|[ \x{a0}\x{202f}]\d{3})*([eE][-+]?\d+)?[\s\x{a0}\x{202f}]?[%$€£¥]?\)?$`)

// converter turns fields into cells.
type converter struct {
	comma bool // the decimal mark
	buf   []byte
}

// cell converts a field that the scanner gave.
func (c *converter) cell(field []byte) table.Cell {
	if len(field) == 0 {
		return table.Cell{}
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
		return table.Cell{Kind: table.Number, Value: v, Text: field}
	}
	cell := table.Cell{Kind: table.Text, Text: field}
	if isMissing(field) {
		cell.Kind = table.Missing
	} else if letter := field[0]|0x20-'a' < 26; !letter || bytes.EqualFold(field, []byte("inf")) || bytes.EqualFold(field, []byte("infinity")) {
		switch v, err := number.Parse(digits); {
		case bytes.ContainsAny(field, "dD") && !bytes.ContainsAny(field, ".,"): // a code such as 3D1
		case err == nil:
			cell.Kind, cell.Value = table.Number, v
		case err == number.ErrInfinite || err == number.ErrRange:
			cell.Kind, cell.Value = table.Number, math.Inf(1)
			if field[0] == '-' || bytes.HasPrefix(field, []byte("−")) {
				cell.Value = math.Inf(-1)
			}
		case dressed.Match(field):
			cell.Kind = table.Malformed
		}
	}
	return cell
}

// isMissing recognises what R, pandas, databases and spreadsheets write for no value.
func isMissing(field []byte) bool {
	switch string(field) {
	case "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "-nan", "NAN", "NULL", "null", `\N`, "?":
		return true
	}
	return false
}
