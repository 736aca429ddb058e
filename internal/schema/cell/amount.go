package cell

import (
	"bytes"
	"strconv"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/currency"
)

// amount is a number as accounts show it: with grouped digits, a currency, or brackets or a last sign for a minus.
type amount struct {
	value float64
	// The currency is field[from:to].
	from, to int
}

// amountParser consumes a field from both ends.
type amountParser struct {
	field    []byte
	lo, hi   int
	negative bool
	amount
}

// parseAmount reads a field whose decimal mark is a point. It refuses a plain number.
func parseAmount(field []byte) (_ amount, ok bool) {
	p := amountParser{field: field, hi: len(field)}
	p.sign()
	p.currency()
	if !p.negative {
		p.sign()
	}
	digits, grouped := ungroup(field[p.lo:p.hi])
	if digits == nil || !grouped && p.hi == len(field) && p.to == 0 {
		return amount{}, false
	}
	v, err := strconv.ParseFloat(string(digits), 64)
	p.value = v
	if p.negative {
		p.value = -v
	}
	return p.amount, err == nil
}

func (p *amountParser) rest() []byte { return p.field[p.lo:p.hi] }

// sign consumes a sign or a pair of brackets.
func (p *amountParser) sign() {
	switch r, size := utf8.DecodeRune(p.rest()); {
	case r == '(' && bytes.HasSuffix(p.rest(), []byte(")")):
		p.lo++
		p.hi--
		p.negative = true
	case r == '-' || r == '−' || r == '+':
		p.lo += size
		p.negative = r != '+'
	case bytes.HasSuffix(p.rest(), []byte("-")): // as SAP and mainframes write
		p.hi--
		p.negative = true
	}
}

// currency consumes a currency before or after the number, with the space between them.
func (p *amountParser) currency() {
	before := len(p.rest()) - len(bytes.TrimLeftFunc(p.rest(), isCurrencyRune))
	after := len(p.rest()) - len(bytes.TrimRightFunc(p.rest(), isCurrencyRune))
	if isCurrency(p.rest()[:before]) {
		p.from = p.lo
		p.to = p.lo + before
		p.lo += before
		p.lo = p.hi - len(bytes.TrimLeftFunc(p.rest(), unicode.IsSpace))
		if isCode(p.field[p.from:p.to]) && p.lo == p.to && !bytes.ContainsAny(p.rest(), ".,") {
			// This is an identifier such as CAD12, so no digits are left to read.
			p.hi = p.lo
		}
	} else if isCurrency(p.rest()[len(p.rest())-after:]) {
		p.from = p.hi - after
		p.to = p.hi
		p.hi -= after
		p.hi = p.lo + len(bytes.TrimRightFunc(p.rest(), unicode.IsSpace))
		if isCode(p.field[p.from:p.to]) && p.hi == p.from && !bytes.ContainsAny(p.rest(), ".,") {
			p.hi = p.lo
		}
	}
}

func isCurrencyRune(r rune) bool {
	return r == '$' || 'A' <= r && r <= 'Z' || r >= utf8.RuneSelf && (unicode.Is(unicode.Sc, r) || r == '円' || r == '元')
}

// isCurrency recognises a symbol, perhaps after up to two capitals as in R$, or a code of ISO 4217.
func isCurrency(name []byte) bool {
	last, size := utf8.DecodeLastRune(name)
	capitals := name[:len(name)-size]
	return isCode(name) || size > 0 && !('A' <= last && last <= 'Z') && len(capitals) <= 2 && len(bytes.TrimFunc(capitals, unicode.IsUpper)) == 0
}

// isCode leaves out the codes that are English words.
func isCode(name []byte) bool {
	if len(name) != 3 || len(bytes.TrimFunc(name, unicode.IsUpper)) > 0 {
		return false
	}
	switch string(name) {
	case "ALL", "TOP", "CUP", "PEN", "BOB", "MOP", "GEL", "SOS", "XXX":
		return false
	}
	return codes()[string(name)]
}

// codes holds the currencies that are legal tender.
var codes = sync.OnceValue(func() map[string]bool {
	codes := map[string]bool{}
	for q := currency.Query(); q.Next(); {
		codes[q.Unit().String()] = true
	}
	return codes
})

// isDress reports whether r is no part of the digits and marks of an amount.
func isDress(r rune) bool { return r < '0' || r > '9' }

// ungroup returns a number without the marks that group its whole part: by threes, or as in India by twos before the
// last three. It returns nil for anything else.
func ungroup(b []byte) (digits []byte, grouped bool) {
	if len(b) == 0 || b[0]-'0' > 9 && b[0] != '.' {
		return nil, false
	}
	whole, fraction, _ := bytes.Cut(b, []byte("."))
	if len(bytes.TrimLeft(fraction, "0123456789")) > 0 {
		return nil, false
	}
	first := bytes.IndexFunc(whole, isDress)
	if first < 0 {
		return b, false
	}
	mark, size := utf8.DecodeRune(whole[first:])
	if first == 0 || first > 3 || whole[0] == '0' || !strings.ContainsRune(",'’ \u00a0\u202f", mark) {
		return nil, false
	}
	groups := bytes.Split(whole, whole[first:first+size])
	for k, group := range groups[1:] {
		want := 3
		if k+2 < len(groups) && len(groups[1]) == 2 && first < 3 {
			want = 2
		}
		if len(group) != want || bytes.ContainsFunc(group, isDress) {
			return nil, false
		}
	}
	return append(bytes.Join(groups, nil), b[len(whole):]...), true
}

// IsDoubtful reports whether the one mark of a number or an amount may as well separate thousands as decimals.
func IsDoubtful(field []byte) bool {
	b := bytes.TrimFunc(field, isDress)
	mark := len(b) - 4
	return 1 <= mark && mark <= 3 && (b[mark] == '.' || b[mark] == ',') && b[0] != '0' &&
		!bytes.ContainsFunc(b[:mark], isDress) && !bytes.ContainsFunc(b[mark+1:], isDress)
}
