package text

import (
	"bufio"
	"errors"
	"io"
)

// Narrow keeps the lines that start in the range of bytes that span picks from those that
// remain. Lines are then counted from the first of them. The source has to be repeatable, and
// afterwards can only be walked.
func (s *Source) Narrow(span func(size int) (lo, hi int)) error {
	lo, hi := span(int(s.end - s.start))
	start, err := s.lineStart(s.start + int64(lo))
	if err != nil {
		return err
	}
	end, err := s.lineStart(s.start + int64(hi))
	s.start = start
	s.end = end
	s.stream = nil
	return err
}

// lineStart returns the first position from at on where a line starts, or the text ends.
func (s *Source) lineStart(at int64) (int64, error) {
	if at == s.start || at == s.end {
		return at, nil
	}
	rest := &Source{start: at - 1, maxLine: s.maxLine}
	rest.stream = bufio.NewReader(io.NewSectionReader(s.file, rest.start, s.end-rest.start))
	_, err := rest.Line()
	if errors.Is(err, errLongLine) {
		// The error names no line, since its number is not known.
		err = errLongLine
	}
	return rest.start, err
}
