package csv

import (
	"bytes"
	"fmt"
	"io"
	"regexp"
	"slices"

	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/number"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

// The start of a file decides its dialect and its types: at most sampleRows rows, from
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
	width     int // the commonest number of fields
	agree     int // the records of that width
}

// readHead returns the bytes to sample, and whether they are the whole file.
func readHead(r io.Reader) (head []byte, whole bool, err error) {
	var buf bytes.Buffer
	for lines := 0; lines < sampleLines && buf.Len() < maxRecord; {
		n, err := io.CopyN(&buf, r, sampleSize)
		if err == io.EOF {
			return buf.Bytes(), true, nil
		} else if err != nil {
			return nil, false, err
		}
		added := buf.Bytes()[buf.Len()-int(n):]
		lines += max(bytes.Count(added, []byte{'\n'}), bytes.Count(added, []byte{'\r'}))
	}
	return buf.Bytes(), false, nil
}

// split samples head up to its first fault, which it returns if no record came before.
func split(head []byte, whole bool, separator rune) (*sample, error) {
	if !whole {
		if end := bytes.LastIndexAny(head, "\r\n"); end >= 0 {
			head = head[:end]
		}
	}
	s, scan, widths := &sample{separator: separator}, newScanner(bytes.NewReader(head), separator), map[int]int{}
	// The cap on cells bounds the memory that the sample of a very wide table takes.
	for cells := 0; len(s.records) < sampleRows && cells < 4*table.MaxColumns; cells += len(scan.fields) {
		if err := scan.next(); err != nil && len(s.records) > 0 {
			break
		} else if err == io.EOF {
			return nil, text.ErrEmpty
		} else if err != nil {
			return nil, err
		}
		s.records = append(s.records, record{scan.line, slices.Clone(scan.fields)})
		scan.buf = make([]byte, 0, len(scan.buf)+number.Padding+1)
		n := len(scan.fields)
		if widths[n]++; widths[n] > s.agree || widths[n] == s.agree && n > s.width {
			s.width, s.agree = n, widths[n]
		}
	}
	return s, nil
}

// numbers returns the share of cells that are numbers, with either decimal mark.
func (s *sample) numbers() float64 {
	point, comma, found, cells := converter{}, converter{comma: true}, 0, 0
	for _, r := range s.records {
		for _, f := range r.fields {
			if cells++; point.cell(f).Kind == table.Number || comma.cell(f).Kind == table.Number {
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

// grouped matches a number whose mark may as well separate thousands.
var grouped = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)

// chooseDecimal takes the mark that more numbers can only be read with.
func (s *sample) chooseDecimal() (rune, error) {
	point, comma, points, commas := converter{}, converter{comma: true}, 0, 0
	var doubtful []byte
	for _, r := range s.records {
		for _, f := range r.fields {
			p, c := point.cell(f).Kind == table.Number, comma.cell(f).Kind == table.Number
			switch {
			case p == c:
			case grouped.Match(f):
				if c {
					doubtful = f
				}
			case p:
				points++
			default:
				commas++
			}
		}
	}
	switch {
	case commas > points, points == 0 && doubtful != nil && s.separator == ';':
		return ',', nil
	case points == 0 && doubtful != nil:
		return 0, fmt.Errorf("the comma in %q may mark decimals or thousands; give --decimal , or remove the thousands separators", doubtful)
	}
	return '.', nil
}

// kinds returns the type of each column: Number unless most of its values are words.
func kinds(records []record, width int, c *converter) []table.Kind {
	kinds, lead := make([]table.Kind, width), make([]int, width)
	for _, r := range records {
		for j, f := range r.fields[:min(width, len(r.fields))] {
			switch c.cell(f).Kind {
			case table.Missing:
				continue
			case table.Text:
				lead[j]++
			default:
				lead[j]--
			}
			if kinds[j] = table.Number; lead[j] > 0 {
				kinds[j] = table.Text
			}
		}
	}
	return kinds
}
