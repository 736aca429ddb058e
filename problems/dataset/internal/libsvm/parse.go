package libsvm

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"

	"github.com/msbacon/msbacon-sparse/internal/kernel/csr"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/block"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/number"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

type format struct{}

// Bound counts lines and colons, up to what the length allows: a row takes two
// bytes, and an entry four.
func (format) Bound(chunk []byte) block.Size {
	rows := min(bytes.Count(chunk, []byte{'\n'}), len(chunk)/2)
	return block.Size{Labels: rows, Rows: rows, Entries: min(bytes.Count(chunk, []byte{':'}), len(chunk)/4)}
}

func (format) Parse(b *part, chunk []byte) error {
	p := parser{part: b, text: chunk}
	for i := 0; i < len(chunk); b.Lines++ {
		end, err := p.line(i)
		if err != nil {
			return err
		}
		i = end + 1
	}
	return nil
}

// parser reads one chunk. Its methods take a position in text and return a later one.
type parser struct {
	*part
	text []byte

	next     uint64 // the least index that would keep the row ascending
	unsorted bool
	narrow   csr.Sorter[int32]
	wide     csr.Sorter[uint64]
}

// line parses the line at i and returns the position of its newline.
func (p *parser) line(i int) (int, error) {
	b, row, first := p.text, p.Used.Rows, p.Used.Entries
	i = text.Skip(b, i)
	if b[i] == '\n' || b[i] == '#' {
		p.Skip(row)
		return i + bytes.IndexByte(b[i:], '\n'), nil
	}
	label, end, err := text.Float(b, i, "label")
	if err != nil {
		return 0, labelError(text.Field(b, i), err)
	}
	p.next, p.unsorted = 0, false
	i, err = p.entries(end)
	if err != nil {
		return 0, err
	}
	if p.unsorted {
		if err := p.sortRow(first); err != nil {
			return 0, err
		}
	}
	if k := p.Used.Entries; k > first {
		p.Extra.zero = p.Extra.zero || indexAt(p.part, first) == 0
		p.Extra.largest = max(p.Extra.largest, indexAt(p.part, k-1))
	}
	if row >= len(p.Labels) {
		return 0, text.ErrChanged
	}
	p.Labels[row] = label
	p.Ends[row] = int64(p.Used.Entries)
	p.Used.Labels, p.Used.Rows = row+1, row+1
	return i, nil
}

// entries parses the rest of a line, each part by the quickest means that can, and
// returns the position of its newline.
func (p *parser) entries(i int) (_ int, err error) {
	for b := p.text; ; {
		if p.Extra.wide == nil {
			i = p.plainEntries(i)
			if b[i] == '\n' {
				return i, nil
			} else if b[i] == ' ' && b[i+1] == '\n' {
				return i + 1, nil
			} else if end := p.otherValues(i); end > i {
				i = end
				continue
			}
		}
		i = text.Skip(b, i)
		if b[i] == '\n' || b[i] == '#' {
			return i + bytes.IndexByte(b[i:], '\n'), nil
		}
		i, err = p.entry(i)
		if err != nil {
			return 0, err
		}
	}
}

// entry parses the field at i, whatever its form.
func (p *parser) entry(i int) (int, error) {
	b, k := p.text, p.Used.Entries
	j, colon, ok := number.Uint(b, i)
	if !ok || b[colon] != ':' || j > maxIndex {
		field := text.Field(b, i)
		name, value, found := bytes.Cut(field, []byte{':'})
		if !found {
			return 0, fmt.Errorf("%s is not of the form index:value", text.Quote(field))
		}
		if string(name) == "qid" {
			if len(value) == 0 || len(bytes.Trim(value, "+-0123456789")) > 0 {
				return 0, fmt.Errorf("qid %s is not a whole number", text.Quote(value))
			}
			return i + len(field), nil
		}
		var err error
		j, err = parseIndex(name)
		if err != nil {
			return 0, err
		}
		colon = i + len(name)
	}
	v, end, err := text.Float(b, colon+1, "value")
	if err != nil {
		return 0, fmt.Errorf("index %d: %w", j, err)
	}
	if k >= len(p.Indices) {
		return 0, text.ErrChanged
	}
	if j > block.MaxDim && p.Extra.wide == nil {
		wide := make([]uint64, len(p.Indices))
		for e := range k {
			wide[e] = indexAt(p.part, e)
		}
		p.Extra.wide = wide
	}
	if p.Extra.wide != nil {
		p.Extra.wide[k] = j
	} else {
		p.Indices[k] = int32(j) - 1
	}
	p.SetValue(k, v)
	p.unsorted = p.unsorted || j < p.next
	p.Used.Entries = k + 1
	p.next = j + 1
	return end, nil
}

// maxIndex admits every hash that a signed 64-bit integer can hold, counted from 1.
const maxIndex = 1 << 63

func parseIndex(name []byte) (uint64, error) {
	j, err := strconv.ParseUint(string(bytes.TrimPrefix(name, []byte{'+'})), 10, 64)
	if errors.Is(err, strconv.ErrSyntax) {
		return 0, fmt.Errorf("index %s is not a whole number of 0 or more", text.Quote(name))
	} else if err != nil || j > maxIndex {
		return 0, fmt.Errorf("index %s is above the limit of 2^63", text.Quote(name))
	}
	return j, nil
}

// sortRow orders the entries from first on, and refuses a repeated index.
func (p *parser) sortRow(first int) error {
	last := p.Used.Entries
	values := csr.Window(p.Values, first, last)
	if p.Extra.wide != nil {
		p.wide.Sort(p.Extra.wide[first:last], values)
	} else {
		p.narrow.Sort(p.Indices[first:last], values)
	}
	for k := first + 1; k < last; k++ {
		if j := indexAt(p.part, k); j == indexAt(p.part, k-1) {
			return fmt.Errorf("index %d is repeated in this row", j)
		}
	}
	return nil
}

// labelError names the likely cause of a label that is not a number.
func labelError(field []byte, err error) error {
	switch {
	case bytes.ContainsRune(field, ':'):
		return fmt.Errorf("the line starts with %s, not with a label", text.Quote(field))
	case bytes.ContainsAny(field, ",;"):
		return fmt.Errorf("label %s is not a number: a LIBSVM line has one label, decimal points, and spaces between its fields", text.Quote(field))
	}
	return err
}
