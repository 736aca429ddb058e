package csv

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

// The start of a file decides its dialect, and as a rule its types: at most sampleRows rows, from
// sampleSize bytes, or from as many more as sampleLines lines take.
const (
	sampleRows  = 10_000
	sampleSize  = 256 << 10
	sampleLines = 32
)

// record is a row of the sample. Its fields are padded as the scanner's are.
type record struct {
	line   int
	fields [][]byte
}

// sample is the start of a file, split by one separator.
type sample struct {
	separator rune
	records   []record
	// width is the commonest number of fields.
	width int
	// agree counts the records of that width.
	agree int
	// quoted says that the text starts with a quote.
	quoted bool
}

// readHead returns the bytes to sample, and whether they are the whole file.
func readHead(r io.Reader) (head []byte, whole bool, err error) {
	for lines := 0; lines < sampleLines && len(head) < maxRecord && !whole; {
		had := len(head)
		head, whole, err = readMore(r, head, sampleSize)
		if err != nil {
			return nil, false, err
		}
		lines += countLines(head[had:])
		if lines == 0 && len(head) >= maxRecord {
			return nil, false, &text.Error{Line: 1, Err: errLong}
		}
	}
	return head, whole, nil
}

// split samples head up to its first fault, which it returns if no record came before.
func split(head []byte, whole bool, separator rune) (*sample, error) {
	if !whole {
		if end := bytes.LastIndexAny(head, "\r\n"); end >= 0 {
			head = head[:end+1]
		}
	}
	s := &sample{separator: separator, quoted: bytes.HasPrefix(head, []byte(`"`))}
	scan := newScanner(separator)
	widths := map[int]int{}
	scan.reset(head, 0)
	// The cap on cells bounds the memory that the sample of a very wide table takes.
	for cells := 0; len(s.records) < sampleRows && cells < 4*table.MaxColumns; cells += len(scan.fields) {
		if err := scan.nextFilled(); err != nil && len(s.records) > 0 {
			break
		} else if err == io.EOF {
			return nil, text.ErrEmpty
		} else if err != nil {
			return nil, err
		}
		s.records = append(s.records, record{scan.line, slices.Clone(scan.fields)})
		scan.buf = nil
		n := len(scan.fields)
		widths[n]++
		if widths[n] > s.agree || widths[n] == s.agree && n > s.width {
			s.width, s.agree = n, widths[n]
		}
	}
	return s, nil
}

// numbers returns the share of cells that are numbers, with either decimal mark.
func (s *sample) numbers() float64 {
	point := converter{}
	comma := converter{Notation: cell.Notation{Comma: true}}
	var found, cells int
	for _, r := range s.records {
		for _, f := range r.fields {
			cells++
			if point.cell(f).Kind == table.Number || comma.cell(f).Kind == table.Number {
				found++
			}
		}
	}
	return float64(found) / float64(cells)
}

// chooseSeparator takes the separator that splits the most rows alike, and of equals
// the one that leaves the most numbers. Spaces, being common in text, come last.
func chooseSeparator(head []byte, whole bool) (*sample, error) {
	var best, rival *sample
	for _, separator := range "\t;|," {
		if !bytes.ContainsRune(head, separator) {
			continue
		}
		s, err := split(head, whole, separator)
		if err != nil || s.width < 2 {
			continue
		}
		if best == nil || s.agree > best.agree {
			best, rival = s, nil
		} else if s.agree == best.agree {
			if ours, theirs := s.numbers(), best.numbers(); ours > theirs {
				best, rival = s, nil
			} else if ours == theirs {
				rival = s
			}
		}
	}
	if rival != nil {
		return nil, fmt.Errorf("both %q and %q could separate the columns; choose with --separator", best.separator, rival.separator)
	} else if best != nil {
		return best, nil
	}
	if s, err := split(head, whole, ' '); err == nil && s.width > 1 && s.numbers() > 0 {
		return s, nil
	}
	return split(head, whole, ',')
}

// likelyNotation returns the notation that the first records suggest. It serves to find the header, after which the
// columns that are in use decide.
func (s *sample) likelyNotation() cell.Notation {
	var point converter
	var marks cell.Marks
	for _, r := range s.records[:min(len(s.records), sampleLines)] {
		for _, f := range r.fields {
			marks.Add(point.cell(f))
		}
	}
	return cell.Notation{Comma: marks.Shown(s.separator) == ','}
}

// column returns the cells of column j.
func column(records []record, j int) (cells []string) {
	for _, r := range records {
		if j < len(r.fields) {
			cells = append(cells, string(r.fields[j]))
		}
	}
	return cells
}

// kinds returns the type of each column: Number unless most of its values are words.
func kinds(records []record, width int, c *converter) []table.Kind {
	values, words := make([]int, width), make([]int, width)
	for _, r := range records {
		for j, f := range r.fields[:min(width, len(r.fields))] {
			value := c.cell(f)
			if value.Kind != table.Missing {
				values[j]++
			}
			if isWord(value) {
				words[j]++
			}
		}
	}
	kinds := make([]table.Kind, width)
	for j := range kinds {
		kinds[j] = kindOf(values[j], words[j])
	}
	return kinds
}

// kindOf returns the type of a column with so many values, of which so many are words.
func kindOf(values, words int) table.Kind {
	switch {
	case values == 0:
		return table.Missing
	case 2*words > values:
		return table.Text
	}
	return table.Number
}

// isWord reports whether a cell speaks for a column of text. A code such as 12e999 does, being too large for a number.
func isWord(c table.Cell) bool {
	if c.Kind == table.Number {
		return math.IsInf(c.Value, 0) && !cell.IsLetter(c.Text[len(c.Text)-1])
	}
	return c.Kind == table.Text || cell.IsAddress(c.Text)
}
