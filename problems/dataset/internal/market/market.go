// Package market reads the real forms of the Matrix Market exchange format, and
// plain lists of numbers, which are its arrays without the header.
package market

import (
	"bytes"
	"context"
	"fmt"

	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/block"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/number"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// Recognise reports whether a file that starts with head is meant as Matrix Market.
// The test is loose, so that a misspelt banner is reported as such.
func Recognise(head []byte) bool {
	return bytes.HasPrefix(bytes.TrimLeftFunc(head, text.IsSpace), []byte{'%'})
}

// Read parses a matrix. A vector becomes one column.
func Read(ctx context.Context, src *text.Source, threads int) (*sparse.Matrix, error) {
	h, err := readHeader(src)
	if err != nil {
		return nil, err
	}
	return h.read(ctx, src, threads)
}

func (h *header) read(ctx context.Context, src *text.Source, threads int) (*sparse.Matrix, error) {
	if !h.array {
		return h.readCoordinates(ctx, src, threads)
	}
	values, err := h.readArray(ctx, src, threads, numbers{})
	if err != nil {
		return nil, err
	}
	return h.compress(values)
}

// ReadVector parses a vector, or a matrix of one row or one column. If infinite is set, an
// array may hold infinities.
func ReadVector(ctx context.Context, src *text.Source, threads int, infinite bool) ([]float64, error) {
	h, err := readHeader(src)
	if err != nil {
		return nil, err
	}
	if h.rows != 1 && h.cols != 1 {
		return nil, h.errorf("expected a vector, found a %d × %d matrix", h.rows, h.cols)
	}
	if h.array {
		values, err := h.readArray(ctx, src, threads, numbers{infinite})
		if err == nil && h.mirror < 0 {
			return []float64{0}, nil // 1 × 1, and the diagonal is not stored
		}
		return values, err
	}
	m, err := h.readCoordinates(ctx, src, threads)
	if err != nil {
		return nil, err
	}
	values := make([]float64, h.rows*h.cols)
	m.DoNonZero(func(i, j int, v float64) { values[i+j] = v })
	return values, nil
}

// RecogniseList reports whether the first line of head, comments apart, starts with
// a number, and so is no header. A header may start with a comma, above the row labels of pandas.
func RecogniseList(head []byte) bool {
	for line := range bytes.FieldsFuncSeq(head, func(r rune) bool { return r == '\n' || r == '\r' }) {
		line = bytes.TrimFunc(line, text.IsSpace)
		if len(line) > 0 && line[0] != '#' {
			_, err := number.Parse(text.Field(append(line[:len(line):len(line)], '\n'), 0))
			return err != number.ErrSyntax && line[0] != ','
		}
	}
	return true
}

// ReadList parses text that has one number a line, which is finite unless infinite is set.
func ReadList(ctx context.Context, src *text.Source, threads int, infinite bool) ([]float64, error) {
	list, err := block.Parse(ctx, src, threads, numbers{infinite})
	if err != nil {
		return nil, err
	}
	if list.Size.Labels == 0 {
		return nil, text.ErrEmpty
	}
	return list.Join().Labels, nil
}

// parseBody parses the entries and holds them against the header, which until then
// has decided no allocation.
func parseBody[T any](ctx context.Context, h *header, src *text.Source, threads int, f block.Format[T]) (*block.List[T], error) {
	list, err := block.Parse(ctx, src, threads, f)
	return list, checkCount(h, list, 0, true, err)
}

// checkCount holds a list that follows earlier entries against the header. It returns the
// first fault, which may be err, the parser's own.
func checkCount[T any](h *header, list *block.List[T], earlier int, last bool, err error) error {
	switch found := earlier + list.Size.Entries + list.Size.Labels; {
	case int64(found) > h.entries: // this comes before any other fault
		err = fmt.Errorf("more entries than the %d that line %d declares", h.entries, h.line)
		return &text.Error{Line: list.Lines()(int(h.entries) - earlier), Err: err}
	case err != nil || !last:
		return err
	case int64(found) < h.entries:
		return h.errorf("this line declares %d entries, but the file ends after %d", h.entries, found)
	case h.rows == 0 || h.cols == 0:
		return h.errorf("the matrix is empty: its size is %d × %d", h.rows, h.cols)
	case !block.Affordable(uint64(max(h.rows, h.cols)), 2*found):
		return h.errorf("size %d × %d is too large for %d entries: above %d rows or columns, there must be an entry for every two",
			h.rows, h.cols, found, block.FreeDim)
	}
	return nil
}

// errorf blames the size line.
func (h *header) errorf(format string, args ...any) error {
	return &text.Error{Line: h.line, Err: fmt.Errorf(format, args...)}
}

// countLines bounds the entries of a chunk, each of which takes two bytes or more.
func countLines(chunk []byte) int { return min(bytes.Count(chunk, []byte{'\n'}), len(chunk)/2) }

// endLine returns the position of the newline, if only a comment lies between it and b[i].
func endLine(b []byte, i int) (end int, ok bool) {
	i = text.Skip(b, i)
	if isComment(b[i]) {
		i += bytes.IndexByte(b[i:], '\n')
	}
	return i, b[i] == '\n'
}
