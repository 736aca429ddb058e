package csv

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/number"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

// maxRecord bounds the memory that a missing line break or quote can claim.
const maxRecord = 64 << 20

var (
	errLong     = fmt.Errorf("the row is longer than the limit of %d MiB; is a quote left open?", maxRecord>>20)
	errWide     = fmt.Errorf("the row has more than the limit of %d columns", table.MaxColumns)
	errOpen     = errors.New("a quote is opened and never closed")
	errEncoding = errors.New("the line is not UTF-8; name its encoding with --encoding")
)

// scanner splits a text of whole lines into records. Unlike encoding/csv it takes a lone CR as a line
// ending and space around quotes, and makes no strings.
type scanner struct {
	separator []byte
	strict    bool // refuse what is not UTF-8
	// inPlace says that a field needs no copy unless a quote in its line protects something, since the separator can be no part of a number.
	inPlace bool

	rest []byte
	// valid says that all of the text is UTF-8, and returns that it has a carriage return.
	valid, returns bool

	// read counts the lines so far.
	read int
	// line is the number of the line on which the record starts.
	line int
	// first is the text of that line.
	first []byte
	// fields are trimmed. Each is followed in memory by a byte that ends a number, and by number.Padding.
	fields [][]byte
	buf    []byte
	ends   []int

	seen signs
}

// signs holds the first line, or 0, on which each sign of a possible misreading was seen.
type signs struct {
	legacy     int // The line was read as Windows-1252.
	doubleByte int // Such a line may be in an East Asian encoding.
	merged     int // A quote joins lines that each have as many separators as a row.
	doubtful   int // The mark of a number may separate thousands.
	total      int // The row is called a total.
	blankRow   int // A blank line was taken for a row.
}

func note(first *int, line int) { *first = cmp.Or(min(*first, line), *first, line) }

func (s *signs) add(t signs) {
	note(&s.legacy, t.legacy)
	note(&s.doubleByte, t.doubleByte)
	note(&s.merged, t.merged)
	note(&s.doubtful, t.doubtful)
	note(&s.total, t.total)
	note(&s.blankRow, t.blankRow)
}

func newScanner(separator rune) *scanner {
	return &scanner{separator: utf8.AppendRune(nil, separator), inPlace: strings.ContainsRune(",;|\t", separator)}
}

// reset moves to a text that follows so many lines. It has to end with a line ending, and to have number.Padding.
func (s *scanner) reset(text []byte, lines int) {
	s.rest = text
	s.read = lines
	s.valid = utf8.Valid(text)
	s.returns = bytes.IndexByte(text, '\r') >= 0
}

// nextLine returns a line in UTF-8, or io.EOF.
func (s *scanner) nextLine() ([]byte, error) {
	if len(s.rest) == 0 {
		return nil, io.EOF
	}
	end := 0
	if !s.returns {
		end = bytes.IndexByte(s.rest, '\n')
	}
	for end >= 0 && end < len(s.rest) && s.rest[end] != '\n' && s.rest[end] != '\r' {
		end++
	}
	s.read++
	if end < 0 || end == len(s.rest) || end > maxRecord {
		return nil, &text.Error{Line: s.read, Err: errLong}
	}
	line := s.rest[:end]
	if bytes.HasPrefix(s.rest[end:], []byte("\r\n")) {
		end++
	}
	s.rest = s.rest[end+1:]
	line = bytes.TrimPrefix(line, []byte("\ufeff"))
	if s.valid || utf8.Valid(line) {
		return line, nil
	}
	decoded, plausible := fromWindows1252(line)
	if s.strict || !plausible {
		return nil, &text.Error{Line: s.read, Err: errEncoding}
	}
	note(&s.seen.legacy, s.read)
	if mayBeDoubleByte(line) {
		note(&s.seen.doubleByte, s.read)
	}
	return append(slices.Grow(decoded, 1+number.Padding), 0)[:len(decoded)], nil
}

// next reads the next record, or returns io.EOF.
func (s *scanner) next() error {
	line, err := s.nextLine()
	if err != nil {
		return err
	}
	s.line = s.read
	s.first = line
	s.fields = s.fields[:0]
	if s.inPlace && len(line) < table.MaxColumns && s.cut(line) {
		return nil
	}
	return s.split(line)
}

// nextFilled is next for the records that have a value.
func (s *scanner) nextFilled() error {
	for {
		if err := s.next(); err != nil || !s.isEmpty() {
			return err
		}
	}
}

// isEmpty reports whether no field of the record has a value.
func (s *scanner) isEmpty() bool { return !slices.ContainsFunc(s.fields, isFilled) }

// isBlankLine reports whether an empty record has neither a separator nor a quote.
func (s *scanner) isBlankLine() bool { return len(s.fields) < 2 && bytes.IndexByte(s.first, '"') < 0 }

// isAtEnd reports whether nothing but empty records follow in the text.
func (s *scanner) isAtEnd() bool {
	for _, b := range s.rest {
		if b > ' ' && b != '"' && b != s.separator[0] {
			return false
		}
	}
	return true
}

func isFilled(field []byte) bool { return len(field) > 0 }

// matches returns the top bit of each of the eight bytes from b[at] on that is c. The last may be in the padding.
func matches(b []byte, at int, c byte) uint64 {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	x := binary.LittleEndian.Uint64(b[at:at+8]) ^ ones*uint64(c)
	return ^(x&^highs + ^uint64(highs) | x) & highs
}

// cut takes the fields of a line where they lie. It fails unless every quote is at an end of a field that has two.
func (s *scanner) cut(line []byte) bool {
	fields := s.fields
	separator := s.separator[0]
	start := 0
	for at := 0; at < len(line); at += 8 {
		for found := matches(line, at, separator); found != 0; found &= found - 1 {
			if end := at + bits.TrailingZeros64(found)/8; end < len(line) {
				fields = append(fields, line[start:end])
				start = end + 1
			}
		}
	}
	fields = append(fields, line[start:])
	quotes := bytes.Count(line, []byte{'"'})
	for j, f := range fields {
		if len(f) > 1 && f[0] == '"' && f[len(f)-1] == '"' {
			f = f[1 : len(f)-1]
			quotes -= 2
			fields[j] = f
		}
		if len(f) > 0 && !(isVisible(f[0]) && isVisible(f[len(f)-1])) {
			fields[j] = trim(f)
		}
	}
	s.fields = fields
	if quotes > 0 {
		s.fields = fields[:0]
	}
	return quotes == 0
}

func isVisible(b byte) bool { return b-'!' < 0x7f-'!' }

// trim removes the space around a field.
func trim(b []byte) []byte {
	if len(b) == 0 || isVisible(b[0]) && isVisible(b[len(b)-1]) {
		return b
	}
	return bytes.TrimFunc(b, text.IsSpace)
}

// split copies the fields of a record to buf, without their quotes.
func (s *scanner) split(rest []byte) (err error) {
	record, following := rest, s.rest
	s.buf = s.buf[:0]
	s.ends = s.ends[:0]
	for more := true; more; {
		for len(rest) > 0 && rest[0] == ' ' {
			rest = rest[1:]
		}
		if len(rest) == 0 && s.separator[0] == ' ' {
			break
		}
		before := s.read
		if len(rest) > 0 && rest[0] == '"' {
			rest, err = s.quoted(rest[1:])
			if err != nil {
				return err
			}
		}
		var field []byte
		field, rest, more = bytes.Cut(rest, s.separator)
		if s.read > before && len(bytes.TrimSpace(field)) > 0 {
			// The quote that seemed to close the field really opens another one.
			return &text.Error{Line: before, Err: errOpen}
		} else if len(s.ends) == table.MaxColumns {
			return &text.Error{Line: s.line, Err: errWide}
		}
		s.buf = append(append(s.buf, field...), 0)
		s.ends = append(s.ends, len(s.buf)-1)
	}
	s.buf = slices.Grow(s.buf, number.Padding+1)
	start := 0
	for _, end := range s.ends {
		s.fields = append(s.fields, trim(s.buf[start:end]))
		start = end + 1
	}
	if s.read > s.line && s.looksLikeRows(record, following[:len(following)-len(s.rest)]) {
		note(&s.seen.merged, s.line)
	}
	return nil
}

// looksLikeRows reports whether each line of a record has as many separators as the whole has between its fields.
func (s *scanner) looksLikeRows(first, others []byte) bool {
	full := func(line []byte) bool { return bytes.Count(line, s.separator) == len(s.fields)-1 }
	return len(s.fields) > 1 && full(first) && !slices.ContainsFunc(
		bytes.FieldsFunc(others, func(r rune) bool { return r == '\n' || r == '\r' }), func(line []byte) bool { return !full(line) })
}

// quoted copies text up to the closing quote, and returns the rest of that line.
func (s *scanner) quoted(rest []byte) ([]byte, error) {
	var style quoting
	for opened := s.read; len(s.buf) < maxRecord; {
		at := bytes.IndexByte(rest, '"')
		if at < 0 {
			s.buf = append(append(s.buf, rest...), '\n')
			line, err := s.nextLine()
			if err == io.EOF {
				return nil, &text.Error{Line: opened, Err: errOpen}
			} else if err != nil {
				return nil, err
			}
			rest = line
			continue
		}
		s.buf = append(s.buf, rest[:at]...)
		switch style.meaning(rest, at, s.separator) {
		case escaped:
			s.buf[len(s.buf)-1] = '"'
			rest = rest[at+1:]
		case doubled:
			s.buf = append(s.buf, '"')
			rest = rest[at+2:]
		default:
			return rest[at+1:], nil
		}
	}
	return nil, &text.Error{Line: s.line, Err: errLong}
}
