package table

import (
	"bytes"
	"fmt"
	"math"
	"strconv"

	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

// column is a field that is in use.
type column struct {
	name     string
	field    int
	kind     Kind
	literal  bool // words such as NA are categories
	fixed    bool // by a schema
	infinite bool // infinities count as numbers

	id     int32            // of a numeric feature
	ids    map[string]int32 // of each category
	values []float64        // of the target, or of a column that is set aside
}

// fix gives the column its type and categories, which it numbers from *next.
func (c *column) fix(categories []string, next *int) {
	c.fixed, c.kind = true, Number
	if categories != nil {
		c.kind, c.ids = Text, make(map[string]int32, len(categories))
		for _, name := range categories {
			c.ids[name] = int32(*next)
			*next++
		}
	}
}

// check returns Missing, Text or Malformed for a cell that the column cannot take, and Number otherwise.
func (c *column) check(cell *Cell) Kind {
	switch {
	case cell.Kind == Number && math.IsNaN(cell.Value):
		return Missing
	case cell.Kind == Missing:
		if _, known := c.ids[string(cell.Text)]; len(cell.Text) > 0 && (known || c.literal) {
			return Number
		}
		return Missing
	case c.kind == Missing:
		c.kind = Number
		if cell.Kind == Text {
			c.kind = Text
		}
	}
	if c.kind == Text {
		return Number
	} else if cell.Kind == Number && math.IsInf(cell.Value, 0) && !c.infinite {
		return Malformed
	}
	return cell.Kind
}

// fault explains why check refused a cell.
func (c *column) fault(cell *Cell, why Kind) error {
	where := fmt.Sprintf("column %d", c.field+1)
	if c.name != strconv.Itoa(c.field+1) {
		where += " (" + text.Quote(c.name) + ")"
	}
	value := text.Quote(cell.Text)
	switch {
	case why == Missing && len(cell.Text) == 0:
		return fmt.Errorf("%s: the value is missing; --drop-missing drops such rows", where)
	case why == Missing && c.kind == Text && !c.fixed:
		return fmt.Errorf("%s: %s marks a missing value; --drop-missing drops such rows, and in a column of words --categorical makes it a category", where, value)
	case why == Missing:
		return fmt.Errorf("%s: %s marks a missing value; --drop-missing drops such rows", where, value)
	case cell.Kind == Number:
		return fmt.Errorf("%s: the value is infinite, or too large for a 64-bit float", where)
	case why == Malformed:
		return fmt.Errorf("%s: %s is not a plain number: remove units and thousands separators, set the decimal mark with --decimal, or read the column as text with --categorical", where, value)
	case c.fixed:
		return fmt.Errorf("%s: %s is not a number; --drop-missing drops such rows", where, value)
	}
	return fmt.Errorf("%s: %s is not a number; --drop-missing drops such rows, and --categorical reads the column as text", where, value)
}

// category returns the name of a cell's category, perhaps in buf. 1.0 and 1 are the
// same, but plain digits stay as they are, being codes that a float64 may not hold.
func category(buf []byte, cell *Cell) []byte {
	if cell.Kind != Number || len(cell.Text) > 0 && len(bytes.Trim(cell.Text, "-0123456789")) == 0 {
		return cell.Text
	}
	return strconv.AppendFloat(buf, cell.Value, 'f', -1, 64)
}
