package table

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

// column is a field that is in use.
type column struct {
	// The rule's Column is as the table will describe it, but for the categories that the rows bring.
	cell.Rule
	field   int
	feature bool
	// keyed says that the column's value is the hash of its category.
	keyed bool

	// id is the id of a numeric feature, or of the first category of a schema.
	id int32
	// ids has the id of each spelling of a category so far.
	ids map[string]int32
	// count is the number of categories so far.
	count int
}

// mayDrop reports whether a row may be dropped for a fault. A word in a column that seemed blank shows that the
// column's type is not known yet.
func (c *column) mayDrop(why error) bool {
	return why == cell.ErrMissing || why == cell.ErrWord && c.Kind != Missing
}

// fault explains why the column refused a cell.
func (c *column) fault(in *Cell, why error) error {
	where := fmt.Sprintf("column %d", c.field+1)
	if c.Name != strconv.Itoa(c.field+1) {
		where += " (" + text.Quote(c.Name) + ")"
	}
	value := text.Quote(in.Text)
	if len(in.Text) == 0 {
		value = strconv.FormatFloat(in.Value, 'g', -1, 64)
	}
	switch {
	case why == cell.ErrMissing && len(in.Text) == 0:
		return fmt.Errorf("%s: the value is missing", where)
	case why == cell.ErrTooLarge:
		return fmt.Errorf("%s: the value %w", where, why)
	}
	return fmt.Errorf("%s: %s %w", where, value, why)
}

// advice returns the end of a message, which says what can be done about a fault.
func (c *column) advice(in *Cell, why error) string {
	const drop = "; --drop-missing drops such rows"
	var asText string
	if !c.Fixed {
		asText = ", or read the column as text with --categorical"
	}
	switch {
	case (why == cell.ErrMissing || why == cell.ErrWord) && c.Fixed:
		return drop
	case why == cell.ErrMissing:
		advice := drop
		if c.feature {
			advice += ", and --fill-missing keeps them"
		}
		if c.Kind == Text && len(in.Text) > 0 {
			advice += "; in a column of words --categorical makes it a category"
		}
		return advice
	case why == cell.ErrWord:
		return drop + ", and --categorical reads the column as text"
	case why == cell.ErrMalformed:
		return ": remove its unit, set the decimal mark with --decimal" + asText
	case errors.Is(why, cell.ErrAmbiguous):
		return "; say which with --date-order dmy or --date-order mdy"
	case len(in.Currency) > 0 && c.Kind != Date:
		return "; convert it" + asText
	}
	return ""
}
