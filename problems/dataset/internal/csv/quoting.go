package csv

import "bytes"

// quoting is the way in which a quoted field writes a quote: doubled, as RFC 4180 has it, or after a backslash, as R's
// write.table does. R leaves other backslashes as they are, so only the rest of the line can tell the two apart.
// Each field is judged by itself, which lets any block of a file be parsed without the others.
type quoting uint8

const (
	undecided quoting = iota
	doubled
	escaped
	closing // not a way of quoting, but the meaning of the quote that ends a field
)

// meaning returns what the quote at b[at], within a quoted field, is: the first of a doubled pair, escaped, or
// closing. b has to reach the end of the line.
func (q *quoting) meaning(b []byte, at int, separator []byte) quoting {
	if at > 0 && b[at-1] == '\\' {
		if *q == undecided && isEscape(restOfLine(b[at:]), separator) {
			*q = escaped
		}
		if *q == escaped {
			return escaped
		}
	}
	if at+1 < len(b) && b[at+1] == '"' {
		if *q == undecided {
			*q = doubled
		}
		return doubled
	}
	return closing
}

func restOfLine(b []byte) []byte {
	if end := bytes.IndexAny(b, "\r\n"); end >= 0 {
		return b[:end]
	}
	return b
}

// isEscape reports whether the quote that starts the rest of a line, and follows a backslash, is escaped. It is if
// the line would otherwise have a stray quote, or would leave the field open though it can end it.
func isEscape(rest, separator []byte) bool {
	after, closed := afterQuoted(rest)
	if !closed {
		return bytes.Count(rest, []byte(`"`)) > 1+bytes.Count(rest, []byte(`\"`))
	}
	// Each turn takes the text between a closing quote and the next opening one.
	for closed {
		between, inside, opens := bytes.Cut(after, []byte(`"`))
		if !isAtSeparator(between, separator, opens) || opens && !startsField(between, separator) {
			return true
		}
		after, closed = afterQuoted(inside)
	}
	return false
}

// afterQuoted returns what follows the first quote that is not doubled.
func afterQuoted(b []byte) (after []byte, closed bool) {
	for {
		_, after, closed = bytes.Cut(b, []byte(`"`))
		if !closed || len(after) == 0 || after[0] != '"' {
			return after, closed
		}
		b = after[1:]
	}
}

// isAtSeparator reports whether the text after a closing quote starts with the separator or, unless more quotes
// follow it, is blank.
func isAtSeparator(after, separator []byte, more bool) bool {
	trimmed := bytes.TrimLeft(after, " ")
	return bytes.HasPrefix(after, separator) || bytes.HasPrefix(trimmed, separator) || len(trimmed) == 0 && !more
}
