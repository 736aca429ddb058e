package csv

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/number"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

const (
	// maxRecord bounds the memory that a missing line break or quote can claim.
	maxRecord = 64 << 20
	// maxAccented is the longest run of characters beyond ASCII that Western text has.
	// Longer ones are Cyrillic, Greek or East Asian in another code page.
	maxAccented = 3
	// bufferSize makes the cost of a system call negligible.
	bufferSize = 64 << 10
)

var (
	errLong     = fmt.Errorf("the row is longer than the limit of %d MiB; is a quote left open?", maxRecord>>20)
	errWide     = fmt.Errorf("the row has more than the limit of %d columns", table.MaxColumns)
	errOpen     = errors.New("a quote is opened and never closed")
	errEncoding = errors.New("the line is not UTF-8; name its encoding with --encoding")
)

// scanner splits text into records. Unlike encoding/csv it takes a lone CR as a line
// ending and space around quotes, and makes no strings.
type scanner struct {
	lines     *bufio.Scanner
	separator []byte
	strict    bool // refuse what is not UTF-8
	legacy    bool // a line was read as Windows-1252

	read   int      // lines so far
	line   int      // where the record starts
	fields [][]byte // trimmed; each is followed by a zero byte and number.Padding
	buf    []byte
	ends   []int

	searched int // the bytes of an unfinished line that hold no ending
}

func newScanner(r io.Reader, separator rune) *scanner {
	s := &scanner{lines: bufio.NewScanner(r), separator: utf8.AppendRune(nil, separator)}
	s.lines.Buffer(make([]byte, bufferSize), maxRecord)
	s.lines.Split(s.splitLine)
	return s
}

func (s *scanner) splitLine(b []byte, atEOF bool) (advance int, line []byte, err error) {
	from := s.searched
	s.searched = 0
	for i := from; i < len(b); i++ {
		switch c := b[i]; {
		case c > '\r':
		case c == '\r' && i+1 == len(b) && !atEOF:
			s.searched = i
			return 0, nil, nil
		case c == '\r' && i+1 < len(b) && b[i+1] == '\n':
			return i + 2, b[:i], nil
		case c == '\r' || c == '\n':
			return i + 1, b[:i], nil
		}
	}
	if atEOF && len(b) > 0 {
		return len(b), b, nil
	}
	s.searched = len(b)
	return 0, nil, nil
}

// nextLine returns a line in UTF-8, or io.EOF.
func (s *scanner) nextLine() ([]byte, error) {
	// A failure to read is checked first, as the line that comes with it may be cut short.
	more := s.lines.Scan()
	if err := s.lines.Err(); err == bufio.ErrTooLong {
		return nil, &text.Error{Line: s.read + 1, Err: errLong}
	} else if err != nil {
		return nil, err
	} else if !more {
		return nil, io.EOF
	}
	s.read++
	line := bytes.TrimPrefix(s.lines.Bytes(), []byte("\ufeff"))
	if utf8.Valid(line) {
		return line, nil
	}
	line, plausible := fromWindows1252(line)
	if s.strict || !plausible {
		return nil, &text.Error{Line: s.read, Err: errEncoding}
	}
	s.legacy = true
	return line, nil
}

// fromWindows1252 decodes the bytes that are not UTF-8, so that one stray byte does
// not garble its line, and reports whether the result looks like a Western language.
func fromWindows1252(line []byte) (decoded []byte, plausible bool) {
	for run, stray := 0, false; len(line) > 0; {
		r, size := utf8.DecodeRune(line)
		if run++; r < utf8.RuneSelf {
			run, stray = 0, false
		} else if size == 1 {
			r, stray = charmap.Windows1252.DecodeByte(line[0]), true
		}
		if stray && (run > maxAccented || r == utf8.RuneError) {
			return nil, false
		}
		decoded, line = utf8.AppendRune(decoded, r), line[size:]
	}
	return decoded, true
}

// next reads the next record that is not blank, or returns io.EOF.
func (s *scanner) next() error {
	for {
		if err := s.split(); err != nil {
			return err
		}
		s.buf, s.fields = slices.Grow(s.buf, number.Padding+1), s.fields[:0]
		start, blank := 0, true
		for _, end := range s.ends {
			field := trim(s.buf[start:end])
			s.fields, start, blank = append(s.fields, field), end+1, blank && len(field) == 0
		}
		if !blank {
			return nil
		}
	}
}

// trim removes the space around a field and puts a zero byte after it.
func trim(b []byte) []byte {
	if len(b) == 0 || b[0]-'!' < 0x7f-'!' && b[len(b)-1]-'!' < 0x7f-'!' {
		return b
	}
	if b = bytes.TrimFunc(b, text.IsSpace); len(b) > 0 {
		b[:len(b)+1][len(b)] = 0
	}
	return b
}

// split copies the fields of a record to buf, without their quotes.
func (s *scanner) split() error {
	rest, err := s.nextLine()
	if err != nil {
		return err
	}
	s.line, s.buf, s.ends = s.read, s.buf[:0], s.ends[:0]
	for more := true; more; {
		for len(rest) > 0 && rest[0] == ' ' {
			rest = rest[1:]
		}
		if len(rest) == 0 && s.separator[0] == ' ' {
			break
		}
		before := s.read
		if len(rest) > 0 && rest[0] == '"' {
			if rest, err = s.quoted(rest[1:]); err != nil {
				return err
			}
		}
		var field []byte
		field, rest, more = bytes.Cut(rest, s.separator)
		if s.read > before && len(bytes.TrimSpace(field)) > 0 {
			return &text.Error{Line: before, Err: errOpen} // what closed it opens another field
		} else if len(s.ends) == table.MaxColumns {
			return &text.Error{Line: s.line, Err: errWide}
		}
		s.buf = append(append(s.buf, field...), 0)
		s.ends = append(s.ends, len(s.buf)-1)
	}
	return nil
}

// quoted copies text up to the closing quote, and returns the rest of that line.
func (s *scanner) quoted(rest []byte) (_ []byte, err error) {
	for opened := s.read; len(s.buf) < maxRecord; {
		inside, after, closed := bytes.Cut(rest, []byte{'"'})
		s.buf = append(s.buf, inside...)
		if !closed {
			s.buf = append(s.buf, '\n')
			if rest, err = s.nextLine(); err == io.EOF {
				return nil, &text.Error{Line: opened, Err: errOpen}
			} else if err != nil {
				return nil, err
			}
		} else if len(after) > 0 && after[0] == '"' {
			s.buf, rest = append(s.buf, '"'), after[1:]
		} else {
			return after, nil
		}
	}
	return nil, &text.Error{Line: s.line, Err: errLong}
}
