package csv

import (
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// maxAccented is the longest run of characters beyond ASCII that Western text has.
// Longer ones are Cyrillic, Greek or East Asian in another code page.
const maxAccented = 3

// fromWindows1252 decodes the bytes that are not UTF-8, so that one stray byte does
// not garble its line, and reports whether the result looks like a Western language.
func fromWindows1252(line []byte) (decoded []byte, plausible bool) {
	for run, stray := 0, false; len(line) > 0; {
		r, size := utf8.DecodeRune(line)
		run++
		if r < utf8.RuneSelf {
			run, stray = 0, false
		} else if size == 1 {
			r = charmap.Windows1252.DecodeByte(line[0])
			stray = true
		}
		if stray && (run > maxAccented || r == utf8.RuneError) {
			return nil, false
		}
		decoded = utf8.AppendRune(decoded, r)
		line = line[size:]
	}
	return decoded, true
}

// mayBeDoubleByte reports whether a line has a word that consists of what Shift-JIS, GBK and their like take for
// characters of two bytes, and that no Western word is likely to be.
func mayBeDoubleByte(line []byte) bool {
	isBreak := func(b byte) bool { return b < '@' }
	for len(line) > 0 {
		n, telling := 0, false
		for ; n+1 < len(line) && line[n] > 0x80 && !isBreak(line[n+1]); n += 2 {
			telling = telling || line[n] < 0xa0 || line[n+1] >= 0x80
		}
		if telling && (n == len(line) || isBreak(line[n]) || line[n] == '|') && !utf8.Valid(line[:n]) {
			return true
		}
		for n < len(line) && !isBreak(line[n]) && line[n] != '|' {
			n++
		}
		line = line[min(n+1, len(line)):]
	}
	return false
}
