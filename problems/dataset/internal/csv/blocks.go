package csv

import (
	"bytes"
	"io"
	"math/bits"
	"slices"

	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/number"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

const (
	// blockSize keeps a block and its rows in the core's own cache.
	blockSize = 128 << 10
	// A buffer that outgrows longRecord gets room for maxRecord at once. That takes no memory until it is filled, and
	// leaves no copies behind.
	longRecord = 4 << 20
	// spare is the room after a text, for a last line ending and the padding.
	spare = 2 + number.Padding
)

// readMore appends up to n bytes from r. At the end of r it adds a line ending, if that is lacking.
func readMore(r io.Reader, b []byte, n int) (_ []byte, ended bool, err error) {
	if need := len(b) + n + spare; need > cap(b) {
		need *= 2
		if len(b) > longRecord {
			need = max(need, maxRecord+2*n+spare)
		}
		b = append(make([]byte, 0, need), b...)
	}
	// Not io.ReadFull, whose ErrUnexpectedEOF would hide that of a decoder.
	for end := len(b) + n; len(b) < end && err == nil; {
		n, err = r.Read(b[len(b):end])
		b = b[:len(b)+n]
	}
	if err != io.EOF {
		return b, false, err
	}
	if len(b) > 0 && b[len(b)-1] != '\n' {
		b = append(b, '\n')
	}
	return b, true, nil
}

func countLines(b []byte) int {
	lines := bytes.Count(b, []byte("\n"))
	if bytes.IndexByte(b, '\r') >= 0 {
		lines += bytes.Count(b, []byte("\r")) - bytes.Count(b, []byte("\r\n"))
	}
	return lines
}

// A splitter cuts a text into blocks of whole records. It follows the quotes, and looks at little else.
type splitter struct {
	src       io.Reader
	separator []byte
	// size is the length of a block, unless a record is longer.
	size int
	// rest has been read, but is in no block yet.
	rest []byte
	// ended says that src has no more bytes.
	ended bool
	// err is the error with which src has failed.
	err error
	// lines counts the lines of the blocks so far.
	lines int
}

// next returns a block in the room of buf, and the number of lines before it, or io.EOF.
func (s *splitter) next(buf []byte) (block []byte, before int, err error) {
	var q quotes
	for block = append(slices.Grow(buf[:0], len(s.rest)+spare), s.rest...); ; {
		switch {
		case s.err != nil:
			return nil, 0, s.err
		case s.ended && len(block) == 0:
			return nil, 0, io.EOF
		case s.ended:
			return s.take(block, len(block)) // the scanner reports a quote that is still open
		}
		block, s.ended, s.err = readMore(s.src, block, s.size)
		if end := q.lastRecordEnd(block, s.separator); end > 0 {
			return s.take(block, end)
		} else if len(block) > maxRecord {
			return nil, 0, &text.Error{Line: s.lines + 1, Err: errLong}
		}
	}
}

// take returns the first bytes of b as a block, and keeps the others.
func (s *splitter) take(b []byte, end int) (block []byte, before int, err error) {
	s.rest = append(s.rest[:0], b[end:]...)
	before = s.lines
	s.lines += countLines(b[:end])
	return b[:end], before, nil
}

// quotes is the state of a search through a growing text that starts with a record.
type quotes struct {
	// at is the position from which the search goes on.
	at   int
	open bool
	// style is the quoting of the field that is open.
	style quoting
}

// lastRecordEnd returns the end of the last whole record that it has not seen before, or 0.
func (q *quotes) lastRecordEnd(b, separator []byte) (end int) {
	// What a quote means may depend on the rest of its line, and a last CR may be half of a line ending.
	b = bytes.TrimSuffix(b, []byte("\r"))
	b = b[:q.at+bytes.LastIndexAny(b[q.at:], "\r\n")+1]
	// Most records are short, so that only the last bytes need a search for line breaks.
	const tail = 1 << 10
	start := *q
	end = q.follow(b, separator, len(b)-tail)
	if end == 0 {
		*q = start
		end = q.follow(b, separator, 0)
	}
	return end
}

// follow goes to the end of b. It returns the end of the last record on its way, or 0 if that is not beyond from.
func (q *quotes) follow(b, separator []byte, from int) (end int) {
	at, open, style := q.at, q.open, q.style
	for at < len(b) {
		next := nextQuote(b, at)
		for i := next - 1; i >= max(at, from) && !open; i-- {
			if b[i] == '\n' || b[i] == '\r' {
				end = i + 1
				break
			}
		}
		at = min(next+1, len(b))
		switch {
		case next == len(b):
		case !open:
			open = next > 0 && len(separator) == 1 && b[next-1] == separator[0] || startsField(b[:next], separator)
			style = undecided
		case b[next-1] != '\\' && b[at] != '"': // the common case, without a call
			open = false
		default:
			meaning := style.meaning(b, next, separator)
			open = meaning != closing
			if meaning == doubled {
				at++
			}
		}
	}
	q.at = at
	q.open = open
	q.style = style
	return end
}

// nextQuote returns the position of the first quote from at on, or the length of b, which has to have padding.
func nextQuote(b []byte, at int) int {
	if found := matches(b, at, '"'); found != 0 {
		return min(at+bits.TrailingZeros64(found)/8, len(b))
	} else if k := bytes.IndexByte(b[at:], '"'); k >= 0 {
		return at + k
	}
	return len(b)
}

// startsField reports whether a quote after the given text opens a field.
func startsField(before, separator []byte) bool {
	if bytes.HasSuffix(before, separator) {
		return true
	}
	before = bytes.TrimRight(before, " ")
	line := bytes.TrimSuffix(before, []byte("\ufeff"))
	return len(line) == 0 || line[len(line)-1] == '\n' || line[len(line)-1] == '\r' || bytes.HasSuffix(before, separator)
}
