package cell

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"strings"
)

// ErrUnknownMark is the fault of a comma that nothing explains.
var ErrUnknownMark = errors.New("may mark decimals or thousands")

// Mark returns the decimal mark that the column was read with, or 0.
func (c Column) Mark() rune {
	if c.Decimal == "" {
		return 0
	}
	return rune(c.Decimal[0])
}

// Marks is what some numbers show of their decimal mark.
type Marks struct {
	Points, Commas int // the numbers that can only be read with that mark
	// Dotted counts those such as 1.234.567. They need a decimal comma, but between commas are likely codes.
	Dotted int
	// DoubtfulPoint and DoubtfulComma are examples such as 1.234 and 1,234, which can be read either way.
	DoubtfulPoint, DoubtfulComma string
}

// Add takes a cell that was read with a decimal point, and returns it as read with a comma.
func (m *Marks) Add(byPoint Cell) (byComma Cell) {
	field := byPoint.Text
	hasPoint, hasComma := bytes.IndexByte(field, '.') >= 0, bytes.IndexByte(field, ',') >= 0
	if !hasPoint && !hasComma || IsAddress(field) {
		return byPoint
	}
	if byPoint.Kind == Number && !IsDoubtful(field) { // the common case, which needs no second reading
		m.Points++
		return Cell{Kind: Malformed, Text: field}
	}
	byComma = Notation{Comma: true}.Read(field)
	switch point, comma := byPoint.IsNumber(), byComma.IsNumber(); {
	case point && comma && hasComma:
		m.DoubtfulComma = string(field)
	case point && comma:
		m.DoubtfulPoint = string(field)
	case point:
		m.Points++
	case comma && hasComma:
		m.Commas++
	case comma:
		m.Dotted++
	}
	return byComma
}

// Merge adds what other numbers show.
func (m *Marks) Merge(other Marks) {
	m.Points += other.Points
	m.Commas += other.Commas
	m.Dotted += other.Dotted
	m.DoubtfulPoint = cmp.Or(m.DoubtfulPoint, other.DoubtfulPoint)
	m.DoubtfulComma = cmp.Or(m.DoubtfulComma, other.DoubtfulComma)
}

// Shown returns the mark that more of the numbers need, or 0. The separator is that of their fields, or 0.
func (m Marks) Shown(separator rune) rune {
	commas := m.Commas
	if separator != ',' {
		commas += m.Dotted
	}
	switch {
	case commas > m.Points:
		return ','
	case m.Points > 0:
		return '.'
	}
	return 0
}

// Notation returns the notation that the numbers show, or else that of the usual mark, which is the one of other rows
// of the same table, or 0. It returns an error where a guess would be too likely to be wrong.
func (m Marks) Notation(separator, usual rune) (Notation, error) {
	if shown := m.Shown(separator); shown != 0 {
		return Notation{Comma: shown == ','}, nil
	}
	switch {
	case usual != ',' && separator == ';' && m.DoubtfulComma != "": // semicolons go with decimal commas
		return Notation{Comma: true, Guessed: true}, nil
	case usual != 0:
		return Notation{Comma: usual == ','}, nil
	case m.DoubtfulComma == "":
		return Notation{Guessed: true}, nil
	case strings.ContainsAny(m.DoubtfulComma, "$£¥₹"): // these are written with a point
		return Notation{}, nil
	}
	return Notation{}, fmt.Errorf("the comma in %q %w", m.DoubtfulComma, ErrUnknownMark)
}

// IsAddress recognises an IPv4 address, which may pass for a number with grouped digits.
func IsAddress(field []byte) bool {
	if bytes.Count(field, []byte(".")) != 3 {
		return false
	}
	_, err := netip.ParseAddr(string(field))
	return err == nil
}
