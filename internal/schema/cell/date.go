package cell

import (
	"errors"
	"math"
	"strings"
	"time"
)

// The orders of a date that is written in numbers. A year of four digits may come first in any of them.
const (
	YearFirst  = "ymd" // day and month have to tell their own order
	DayFirst   = "dmy"
	MonthFirst = "mdy"
)

// The errors of [Days]. Each completes a sentence whose subject is the text.
var (
	ErrNoDate    = errors.New("is not a date such as 2024-01-31, 31.01.2024 or 1/31/2024 14:05, with a year of four digits")
	ErrAmbiguous = errors.New("could have the day or the month first")
)

// SecondsPerDay holds for every day of UTC as computers count it.
const SecondsPerDay = 86400

// IsOrder reports whether name is one of the orders.
func IsOrder(name string) bool { return name == YearFirst || name == DayFirst || name == MonthFirst }

// Days returns the days since 1970-01-01 UTC of a date, which a time and a zone may follow. With no zone it is in UTC.
func Days(text, order string) (float64, error) {
	s := scanner{rest: text}
	day, err := s.date(order)
	if err != nil {
		return 0, err
	}
	seconds, ok := s.clock()
	if !ok || s.rest != "" {
		return 0, ErrNoDate
	}
	return (float64(day.Unix()) + seconds) / SecondsPerDay, nil
}

// scanner consumes the text of a date.
type scanner struct{ rest string }

// number consumes a run of up to nine digits, and returns its length too.
func (s *scanner) number() (value, digits int) {
	for ; digits < min(len(s.rest), 9) && s.rest[digits]-'0' <= 9; digits++ {
		value = 10*value + int(s.rest[digits]-'0')
	}
	s.rest = s.rest[digits:]
	return value, digits
}

// skip consumes the first of the words that comes next, in any case, and reports whether one did.
func (s *scanner) skip(words ...string) bool {
	for _, word := range words {
		if len(s.rest) >= len(word) && strings.EqualFold(s.rest[:len(word)], word) {
			s.rest = s.rest[len(word):]
			return true
		}
	}
	return false
}

// named stands for the digits of a month that is written as an English word.
const named = -1

// part consumes a number, or the name of a month.
func (s *scanner) part() (value, digits int) {
	value, digits = s.number()
	if digits > 0 {
		return value, digits
	}
	for month := time.January; month <= time.December; month++ {
		if s.skip(month.String(), month.String()[:3]) {
			return int(month), named
		}
	}
	return 0, 0
}

func (s *scanner) date(order string) (time.Time, error) {
	a, aDigits := s.part()
	if aDigits == 8 {
		return civil(a/10000, a/100%100, a%100)
	}
	dotted := strings.HasPrefix(s.rest, ".")
	s.skip("-", "/", ". ", ".", " ")
	b, bDigits := s.part()
	s.skip("-", "/", ". ", ".", ", ", " ")
	c, cDigits := s.number()
	switch {
	case bDigits > 2 || aDigits == named && bDigits == named:
	case aDigits == 4 && cDigits <= 2:
		return civil(a, b, c)
	case cDigits != 4 || aDigits > 2:
	case aDigits == named, order == MonthFirst && bDigits != named:
		return civil(c, a, b)
	case bDigits == named, order == DayFirst, dotted, a > 12, a == b:
		return civil(c, b, a)
	case b > 12:
		return civil(c, a, b)
	case a > 0 && b > 0:
		return time.Time{}, ErrAmbiguous
	}
	return time.Time{}, ErrNoDate
}

// civil returns the start of a day of the calendar.
func civil(year, month, day int) (time.Time, error) {
	t := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if _, m, d := t.Date(); int(m) != month || d != day {
		return t, ErrNoDate
	}
	return t, nil
}

// clock consumes a time of day and its zone, if there is one, and returns the seconds to add to the date.
func (s *scanner) clock() (seconds float64, ok bool) {
	if !s.skip("T", ", ", " ") {
		return 0, true
	}
	hour, hourDigits := s.number()
	if hourDigits == 0 || hour > 23 || !s.skip(":") {
		return 0, false
	}
	minute, minuteDigits := s.number()
	if s.skip(":") {
		whole, digits := s.number()
		seconds = float64(whole)
		if digits != 2 || whole > 60 {
			return 0, false
		}
		if s.skip(".", ",") {
			fraction, places := s.number()
			seconds += float64(fraction) / math.Pow10(places)
		}
	}
	if pm := s.skip(" pm", "pm"); pm || s.skip(" am", "am") {
		if hour == 0 || hour > 12 {
			return 0, false
		}
		hour %= 12
		if pm {
			hour += 12
		}
	}
	offset, ok := s.zone()
	return seconds + float64(60*(60*hour+minute-offset)), ok && minuteDigits == 2 && minute < 60
}

// zone consumes a time zone, if there is one, and returns its minutes east of UTC.
func (s *scanner) zone() (minutes int, ok bool) {
	sign := 1
	if s.skip("Z", " UTC", " GMT") || s.rest == "" {
		return 0, true
	} else if s.skip("-", " -") {
		sign = -1
	} else if !s.skip("+", " +") {
		return 0, false
	}
	hours, digits := s.number()
	if digits == 4 {
		minutes = hours % 100
		hours /= 100
		digits = 2
	} else if s.skip(":") {
		minutes, _ = s.number()
	}
	return sign * (60*hours + minutes), digits == 2 && hours < 24 && minutes < 60
}

// OrderOf returns the order that a date shows, or "" if it shows none.
func OrderOf(text string) string {
	_, dayFirst := Days(text, DayFirst)
	_, monthFirst := Days(text, MonthFirst)
	switch {
	case dayFirst == nil && monthFirst != nil:
		return DayFirst
	case monthFirst == nil && dayFirst != nil:
		return MonthFirst
	}
	return ""
}
