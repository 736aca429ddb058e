package text

import (
	"bytes"
	"io"
	"iter"
)

// Read consumes the text as bytes, with its line endings as they are.
func (s *Source) Read(b []byte) (int, error) {
	n, err := s.stream.Read(b)
	s.start += int64(n)
	return n, err
}

// Pieces consumes the text as sources of whole lines, of about size bytes each, which
// keep the numbers of their lines. Each is valid until the next, and can only be walked.
func (s *Source) Pieces(size int) iter.Seq2[*Source, error] {
	return func(yield func(*Source, error) bool) {
		chunk := s.ChunkSize
		s.ChunkSize = size
		for b, lines := []byte(nil), s.lines; ; {
			filled, end, err := s.fill(b)
			if err != nil && err != io.EOF {
				if e, ok := err.(*Error); ok {
					e.Line += lines
				}
				yield(nil, err)
				return
			}
			text := normalise(filled[:end])
			piece := &Source{ChunkSize: chunk, lines: lines, maxLine: s.maxLine, file: bytes.NewReader(text), end: int64(len(text))}
			if !yield(piece, nil) || err == io.EOF {
				return
			}
			lines += bytes.Count(text, []byte{'\n'})
			b = append(filled[:0], filled[end:]...)
		}
	}
}
