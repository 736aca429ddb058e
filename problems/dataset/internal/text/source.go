// Package text turns a file or a stream into chunks of whole lines for parsers that
// run in parallel. Encodings, byte-order marks and line endings end here: a parser
// sees UTF-8 lines that each end in '\n'.
package text

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	// chunkSize keeps a chunk in the core's own cache between reading and parsing,
	// and makes the system call's fixed cost negligible.
	chunkSize = 128 << 10
	// headSize is how much of the start is examined to recognise a file.
	headSize = 16 << 10
	// maxLine bounds the memory that a file without line breaks can claim.
	maxLine = 1 << 30
)

// ErrChanged reports that two readings of a file disagree.
var ErrChanged = errors.New("the file changed while it was being read")

// ErrEmpty reports a file without rows.
var ErrEmpty = errors.New("the file has no data")

var errLongLine = fmt.Errorf("the line is longer than the limit of %d MiB", maxLine>>20)

// Error is a fault in one line.
type Error struct {
	Line int // counted from 1
	Err  error
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Err) }
func (e *Error) Unwrap() error { return e.Err }

// Source is text to be read: first any header, line by line, then the rest in chunks.
type Source struct {
	// ChunkSize is the usual size of a chunk, which a long line stretches.
	ChunkSize int
	// Encoding is the one that the text was recognised to have.
	Encoding string

	// lines counts the lines that Line has taken.
	lines   int
	maxLine int
	stream  *bufio.Reader

	// Text that can be read at any position is file[start:end].
	file       io.ReaderAt
	start, end int64
}

// FromFile returns the text in bytes [start, end) of a file.
func FromFile(file io.ReaderAt, start, end int64) (*Source, error) {
	s := &Source{file: file, start: start, end: end}
	return s, s.open(io.NewSectionReader(file, start, end-start))
}

// FromStream returns the text of a reader, which is read once, in order.
func FromStream(r io.Reader) (*Source, error) {
	s := new(Source)
	return s, s.open(r)
}

func (s *Source) open(r io.Reader) error {
	s.ChunkSize = chunkSize
	s.maxLine = maxLine
	s.stream = bufio.NewReaderSize(r, headSize)
	head, err := s.Head()
	if err != nil {
		return err
	}
	if name := container(head); name != "" {
		return fmt.Errorf("this is %s; text was expected", name)
	}
	s.Encoding = "UTF-8"
	if enc := wideEncoding(head); enc != nil {
		s.Encoding, _, _ = strings.Cut(fmt.Sprint(enc), " ")
		s.file = nil
		s.stream = bufio.NewReaderSize(enc.NewDecoder().Reader(s.stream), headSize)
		head, err = s.Head()
		if err != nil {
			return err
		}
	}
	if bytes.IndexByte(head, 0) >= 0 {
		return errors.New("this is not text: it holds zero bytes")
	}
	if bom := "\ufeff"; bytes.HasPrefix(head, []byte(bom)) {
		s.discard(len(bom))
	}
	return nil
}

// container names the binary format that head starts, if it is a familiar one.
func container(head []byte) string {
	for _, c := range [...]struct{ magic, name string }{
		{"\x1f\x8b", "a gzip file"},
		{"BZh", "a bzip2 file"},
		{"\xfd7zXZ", "an xz file"},
		{"\x28\xb5\x2f\xfd", "a zstd file"},
		{"PK\x03\x04", "a zip archive"},
		{"\x93NUMPY", "a NumPy array"},
		{"PAR1", "a Parquet table"},
	} {
		if bytes.HasPrefix(head, []byte(c.magic)) {
			return c.name
		}
	}
	return ""
}

// wideEncoding recognises UTF-32 by its mark, and UTF-16 by its mark or by the zero
// halves of two ASCII characters. It returns nil for any other text.
func wideEncoding(head []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	zeros := func(k int) bool {
		return len(head) >= 4 && head[k]|head[k+2] == 0 && head[1-k] != 0 && head[3-k] != 0
	}
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe") || zeros(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xfe\xff") || zeros(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// Head returns the first few kilobytes that remain, without consuming them.
func (s *Source) Head() ([]byte, error) {
	head, err := s.stream.Peek(headSize)
	if err == io.EOF {
		err = nil
	}
	return head, err
}

// discard consumes n bytes that are already buffered, and so cannot fail.
func (s *Source) discard(n int) {
	n, _ = s.stream.Discard(n)
	s.start += int64(n)
}

// Lines returns the number of lines that Line has consumed.
func (s *Source) Lines() int { return s.lines }

// Line consumes a line and returns it without its ending, or io.EOF if none is left.
// It is slow, and meant for headers.
func (s *Source) Line() (string, error) {
	var line []byte
	for len(line) <= s.maxLine {
		c, err := s.stream.ReadByte()
		if err == io.EOF && len(line) > 0 {
			s.lines++
			return string(line), nil
		} else if err != nil {
			return "", err
		}
		s.start++
		if c != '\n' && c != '\r' {
			line = append(line, c)
			continue
		}
		if c == '\r' {
			if next, err := s.stream.Peek(1); err != nil && err != io.EOF {
				return "", err
			} else if string(next) == "\n" {
				s.discard(1)
			}
		}
		s.lines++
		return string(line), nil
	}
	return "", &Error{s.lines + 1, errLongLine}
}
