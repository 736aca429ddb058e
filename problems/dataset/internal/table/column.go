package table

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/msbacon/msbacon-sparse/internal/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

// column is a field that is in use.
type column struct {
	Column   // as the table will describe it, but for the categories that the rows bring
	field    int
	kind     Kind // Number, Text or Date, or Missing until a value decides
	currency string
	literal  bool // words such as NA are categories
	fixed    bool // by a schema
	infinite bool // infinities count as numbers
	feature  bool
	keyed    bool // its value is the hash of its category

	id    int32            // of a numeric feature, or of the first category of a schema
	ids   map[string]int32 // of each spelling of a category so far; −1 if the schema lacks it
	count int              // of its categories

	// The value in the row at hand.
	number   float64
	category []byte
	buf      [32]byte
}

// errMissing and errWord are the faults for which a row may be dropped.
var (
	errMissing = errors.New("missing")
	errWord    = errors.New("is not a number")
)

// take sets the column's value from a cell.
func (c *column) take(in *Cell) error {
	if in.Kind == Text && c.kind == Text {
		c.category = in.Text
		return nil
	}
	missing := in.Kind == Missing && !c.isCategory(in.Text) || in.Kind == Number && math.IsNaN(in.Value)
	switch {
	case c.MissingOf != "":
		if c.number = 0; missing {
			c.number = 1
		}
		return nil
	case missing && c.Filled:
		c.number, c.category = c.Mean, append(c.buf[:0], cell.MissingCategory...)
		return nil
	case missing:
		return errMissing
	case c.kind == Missing && in.Kind == Text:
		c.kind = Text
	case c.kind == Missing:
		c.kind = Number
	}
	switch c.kind {
	case Text:
		c.category = c.categoryOf(in)
		return nil
	case Date:
		return c.takeDate(in)
	}
	return c.takeNumber(in)
}

// isCategory reports whether a word that would mark a missing value, such as NA, is a category here.
func (c *column) isCategory(word []byte) bool {
	if len(word) == 0 || c.kind != Text || !c.fixed {
		return len(word) > 0 && c.literal
	}
	_, known := cell.Find(c.Categories, string(word))
	return known
}

func (c *column) takeNumber(in *Cell) error {
	switch c.number = in.Value; {
	case in.Kind == Text:
		var isTruth bool // which another format has as a number
		if c.number, isTruth = cell.Truth(string(in.Text)); !isTruth || !c.fixed {
			return errWord
		}
	case in.Kind == Malformed:
		return errors.New("is not a plain number: remove its unit, set the decimal mark with --decimal, or read the column as text with --categorical")
	case len(in.Currency) > 0 && c.currency == "":
		return errors.New("has a currency, but the first rows of the column have none")
	case len(in.Currency) > 0 && string(in.Currency) != c.currency:
		return fmt.Errorf("is not in %s, as the first amount of the column is; convert it, or read the column as text with --categorical", c.currency)
	case math.IsInf(in.Value, 0) && !c.infinite:
		return errInfinite
	}
	return nil
}

var errInfinite = errors.New("the value is infinite, or too large for a 64-bit float")

func (c *column) takeDate(in *Cell) (err error) {
	if c.number = in.Value; in.Kind == Date {
		return nil
	}
	if c.number, err = cell.Days(string(c.categoryOf(in)), c.Dates); errors.Is(err, cell.ErrAmbiguous) {
		return fmt.Errorf("%w; say which with --date-order dmy or --date-order mdy", err)
	} else if err != nil && c.Dates != cell.YearFirst {
		return fmt.Errorf("%w, in the order %s", err, c.Dates)
	}
	return err
}

// fault explains why take refused a cell.
func (c *column) fault(in *Cell, why error) error {
	where := fmt.Sprintf("column %d", c.field+1)
	if c.Name != strconv.Itoa(c.field+1) {
		where += " (" + text.Quote(c.Name) + ")"
	}
	value, advice := text.Quote(in.Text), "--drop-missing drops such rows"
	if len(in.Text) == 0 {
		value = strconv.FormatFloat(in.Value, 'g', -1, 64)
	}
	if why == errMissing && c.feature && !c.fixed {
		advice += ", and --fill-missing keeps them"
	}
	switch {
	case why == errMissing && len(in.Text) == 0:
		return fmt.Errorf("%s: the value is missing; %s", where, advice)
	case why == errMissing && c.kind == Text && !c.fixed:
		return fmt.Errorf("%s: %s marks a missing value; %s; in a column of words --categorical makes it a category", where, value, advice)
	case why == errMissing:
		return fmt.Errorf("%s: %s marks a missing value; %s", where, value, advice)
	case why == errInfinite:
		return fmt.Errorf("%s: %w", where, why)
	case why == errWord && c.fixed:
		return fmt.Errorf("%s: %s %w; %s", where, value, why, advice)
	case why == errWord:
		return fmt.Errorf("%s: %s %w; %s, and --categorical reads the column as text", where, value, why, advice)
	}
	return fmt.Errorf("%s: %s %w", where, value, why)
}

// categoryOf returns the name of a cell's category. 1.0 and 1 are the same, but plain digits stay as they are, being
// codes that a float64 may not hold.
func (c *column) categoryOf(in *Cell) []byte {
	numeric := in.Kind == Number || in.Kind == Boolean && !c.fixed
	if !numeric || len(in.Text) > 0 && len(bytes.Trim(in.Text, "-0123456789")) == 0 {
		return in.Text
	}
	name := strconv.AppendFloat(c.buf[:0], in.Value, 'f', -1, 64)
	if c.fixed && len(in.Text) > 0 { // the schema's file may have had it among words
		if _, known := cell.Find(c.Categories, string(name)); !known {
			return in.Text
		}
	}
	return name
}

// orderOfDates returns the order that some cells show, or else [cell.YearFirst].
func orderOfDates(cells []string) string {
	for _, s := range cells {
		_, dayFirst := cell.Days(s, cell.DayFirst)
		_, monthFirst := cell.Days(s, cell.MonthFirst)
		if dayFirst == nil && monthFirst != nil {
			return cell.DayFirst
		} else if monthFirst == nil && dayFirst != nil {
			return cell.MonthFirst
		}
	}
	return cell.YearFirst
}
