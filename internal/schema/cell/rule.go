package cell

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
)

// Column describes a column of a table. Packages dataset and model have the same fields, and explain them.
type Column struct {
	Name       string
	Categories []string
	Dates      string
	Filled     bool
	Mean       float64
	MissingOf  string
	Decimal    string
	Currency   string
	Match      string
	Unit       string
}

// UnitDays is the unit of a column of durations.
const UnitDays = "days"

// The faults of a cell. Each completes a sentence whose subject is its text.
var (
	ErrMissing   = errors.New("marks a missing value")
	ErrWord      = errors.New("is not a number")
	ErrMalformed = errors.New("is not a plain number")
	ErrCurrency  = errors.New("has a currency, but the first rows of the column have none")
	ErrTooLarge  = errors.New("is infinite, or too large for a 64-bit float")
)

// Rule turns the cells of one column into values. It is not safe for concurrent use.
type Rule struct {
	Column
	Kind Kind // Number, Text or Date; or Missing, which takes numbers
	// Fixed says that Column is that of an earlier read, and so has its categories and its mean.
	Fixed bool
	// Numeric says that a column of categories holds numbers, among which 3003.0 is how pandas writes 3003.
	Numeric  bool
	Literal  bool // words such as NA are categories
	Infinite bool // infinities count as numbers

	// Number or, in a column of text, Category is the value of the last cell.
	Number   float64
	Category []byte

	// source is the kind of the last cell.
	source Kind
	buf    [32]byte
}

// Rule returns the rule by which new rows are read as those were that gave the column.
func (c Column) Rule() Rule {
	r := Rule{Column: c, Kind: Number, Fixed: true}
	if c.Categories != nil {
		r.Kind = Text
	} else if c.Dates != "" {
		r.Kind = Date
	}
	return r
}

// Take sets the value from a cell.
func (r *Rule) Take(in *Cell) error {
	r.source = in.Kind
	if in.Kind == Text && r.Kind == Text {
		r.Category = in.Text
		return nil
	}
	missing := in.Kind == Missing && !r.isCategory(in.Text) || in.Kind == Number && math.IsNaN(in.Value)
	switch {
	case r.MissingOf != "" && missing:
		r.Number = 1
	case r.MissingOf != "":
		r.Number = 0
	case missing && r.Filled:
		r.source = Missing
		r.Number = r.Mean
		r.Category = append(r.buf[:0], MissingCategory...)
	case missing:
		return ErrMissing
	case r.Kind == Text:
		r.Category = r.categoryOf(in)
	case r.Kind == Date:
		return r.takeDate(in)
	default:
		return r.takeNumber(in)
	}
	return nil
}

// isCategory reports whether a word that would mark a missing value, such as NA, is a category here.
func (r *Rule) isCategory(word []byte) bool {
	if len(word) == 0 || r.Kind != Text {
		return false
	} else if !r.Fixed {
		return r.Literal
	}
	_, known := Find(r.Categories, string(word))
	return known
}

func (r *Rule) takeNumber(in *Cell) error {
	r.Number = in.Value
	switch {
	case in.Kind == Text:
		// The fit may have read true and false as numbers, from a binary format.
		truth, isTruth := Truth(string(in.Text))
		if !isTruth || !r.Fixed {
			return ErrWord
		}
		r.Number = truth
	case in.Kind == Malformed:
		return ErrMalformed
	case len(in.Currency) > 0 && r.Currency == "":
		return ErrCurrency
	case len(in.Currency) > 0 && string(in.Currency) != r.Currency:
		return fmt.Errorf("is not in %s, as the other amounts of the column are", r.Currency)
	case math.IsInf(in.Value, 0) && !r.Infinite:
		return ErrTooLarge
	}
	return nil
}

// AllowCurrency lets the amounts be in a currency, unless the column has one already.
func (r *Rule) AllowCurrency(currency string) {
	if r.Kind != Text && r.Kind != Date && r.MissingOf == "" {
		r.Currency = cmp.Or(r.Currency, currency)
	}
}

func (r *Rule) takeDate(in *Cell) error {
	if in.Kind == Date {
		r.Number = in.Value
		return nil
	}
	days, err := Days(string(withoutPointZero(r.spelling(in))), r.Dates)
	r.Number = days
	if errors.Is(err, ErrNoDate) && r.Dates != YearFirst {
		return fmt.Errorf("%w, in the order %s", err, r.Dates)
	}
	return err
}

// spelling returns the text of a cell, which for a number of a binary format has to be made.
func (r *Rule) spelling(in *Cell) []byte {
	if in.Kind == Number && len(in.Text) == 0 || in.Kind == Boolean && !r.Fixed {
		return strconv.AppendFloat(r.buf[:0], in.Value, 'f', -1, 64)
	}
	return in.Text
}

// categoryOf returns the name of a cell's category, which is its text. Only in a column of numbers are the decimal
// comma and the ending .0 taken for ways to write the same thing.
func (r *Rule) categoryOf(in *Cell) []byte {
	name := r.spelling(in)
	if !r.Numeric || in.Kind != Number && in.Kind != Malformed {
		return name
	}
	name = withoutPointZero(name)
	if in.Kind == Number && !isInteger(name) {
		name = append(r.buf[:0], name...)
		for i, c := range name {
			if c == ',' {
				name[i] = '.'
			}
		}
	}
	return name
}

// withoutPointZero returns the digits of a whole number that is written as 3003.0 or 3003,0, and any other text as it is.
func withoutPointZero[T string | []byte](text T) T {
	mark := len(text) - 2
	if mark > 0 && text[mark+1] == '0' && (text[mark] == '.' || text[mark] == ',') && isInteger(text[:mark]) {
		return text[:mark]
	}
	return text
}
