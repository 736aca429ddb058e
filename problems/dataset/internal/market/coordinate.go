package market

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"sync"

	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/block"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/number"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

// rowIndex holds the rows of a block's entries, in one of two ways. Runs make a
// file that is sorted by row cost little more than the matrix itself.
type rowIndex struct {
	// runs gives the rows of the entries if they never descend.
	runs []run
	// Otherwise rows has the row of each entry.
	rows []int32
	// If there are runs, strict says that the columns of each row strictly ascend.
	strict bool
}

type run struct{ row, length int32 }

type part = block.Block[rowIndex]

// coordinates is the format with one entry a line.
type coordinates struct {
	*header
	// scratch holds values of the type *parser.
	scratch sync.Pool
}

func (*coordinates) Bound(chunk []byte) block.Size { return block.Size{Entries: countLines(chunk)} }

func (c *coordinates) Parse(b *part, chunk []byte) error {
	p, ok := c.scratch.Get().(*parser)
	if !ok {
		p = &parser{header: *c.header}
	}
	defer c.scratch.Put(p)
	p.part, p.text = b, chunk
	p.rowOf = slices.Grow(p.rowOf[:0], len(b.Indices))[:len(b.Indices)]
	for i := 0; i < len(chunk); b.Lines++ {
		i = p.plainLines(i)
		if i == len(chunk) {
			break
		}
		end, err := p.entry(i)
		if err != nil {
			return err
		}
		i = end + 1
	}
	b.Extra = p.indexRows()
	return nil
}

// parser reads one chunk. Its methods take a position in text and return a later one.
type parser struct {
	header
	*part
	text  []byte
	rowOf []int32
	runs  []run
}

// plainLines is the hot loop. It takes lines of the usual form (indices of up to
// eight digits, single separators, an ordinary number), and leaves anything else,
// every fault included, to entry.
func (p *parser) plainLines(i int) int {
	if p.vector {
		return i
	}
	b, indices, values, k := p.text, p.Indices, p.Values, p.Used.Entries
	for i < len(b) && uint(k) < uint(len(indices)) {
		w := (*[number.Padding]byte)(b[i : i+number.Padding])
		row, n := number.Digits(w[:])
		n &= 15
		col, m := number.Digits(w[n+1 : n+9])
		// A missing index reads as 0, which wraps around and fails here too.
		if !isGap(w[n]) || row-1 >= uint64(p.rows) || col-1 >= uint64(p.cols) {
			break
		}
		v, end := 1.0, i+n+1+m
		if !p.pattern {
			if !isGap(b[end]) {
				break
			}
			var ok bool
			v, end, ok = number.Float(b, end+1)
			if !ok {
				break
			}
		}
		if b[end] != '\n' {
			// The line ending "\r\n" has become a space and a newline.
			if b[end] != ' ' || b[end+1] != '\n' {
				break
			}
			end++
		}
		if k < len(values) {
			values[k] = v
		} else if v != 1 {
			p.SetValue(k, v)
			values = p.Values
		}
		indices[k] = int32(col - 1)
		p.rowOf[k] = int32(row - 1)
		k++
		i = end + 1
	}
	p.Lines += k - p.Used.Entries
	p.Used.Entries = k
	return i
}

func isGap(c byte) bool { return c == ' ' || c == '\t' }

// entry parses the line at i, whatever its form, and returns the position of its newline.
func (p *parser) entry(i int) (int, error) {
	b, k := p.text, p.Used.Entries
	i, blank := endLine(b, i)
	if blank {
		p.Skip(k)
		return i, nil
	}
	col, v := int32(0), 1.0
	row, i, err := readIndex(b, i, "row", p.rows)
	if err == nil && !p.vector {
		col, i, err = readIndex(b, text.Skip(b, i), "column", p.cols)
	}
	if err == nil && !p.pattern {
		v, i, err = text.Float(b, text.Skip(b, i), "value")
	}
	if err != nil {
		return 0, err
	}
	i, ok := endLine(b, i)
	if !ok {
		return 0, fmt.Errorf("unexpected %s after the entry", text.Quote(text.Field(b, i)))
	}
	if k >= len(p.Indices) {
		return 0, text.ErrChanged
	}
	p.SetValue(k, v)
	p.Indices[k] = col
	p.rowOf[k] = row
	p.Used.Entries = k + 1
	return i, nil
}

// readIndex converts the field at b[i], from 1 to limit, to an index from 0.
func readIndex(b []byte, i int, name string, limit int) (index int32, end int, err error) {
	if j, end, ok := number.Uint(b, i); ok && text.IsEnd(b[end]) && j-1 < uint64(limit) {
		return int32(j - 1), end, nil
	}
	field := text.Field(b, i)
	j, err := strconv.Atoi(string(field))
	switch {
	case len(field) == 0:
		return 0, 0, fmt.Errorf("the %s is missing", name)
	case errors.Is(err, strconv.ErrSyntax):
		return 0, 0, fmt.Errorf("%s %s is not a whole number", name, text.Quote(field))
	case j < 1 || j > limit:
		return 0, 0, fmt.Errorf("%s %s is outside 1 to %d", name, text.Quote(field), limit)
	}
	return int32(j - 1), i + len(field), nil
}

// indexRows copies the rows out of the scratch space.
func (p *parser) indexRows() rowIndex {
	rows := p.rowOf[:p.Used.Entries]
	cols := p.Indices[:len(rows)]
	runs, strict := p.runs[:0], true
	for lo, hi := 0, 0; lo < len(rows); lo = hi {
		row := rows[lo]
		if lo > 0 && row < rows[lo-1] {
			return rowIndex{rows: slices.Clone(rows)}
		}
		for hi = lo + 1; hi < len(rows) && rows[hi] == row; hi++ {
			if cols[hi] <= cols[hi-1] {
				strict = false
			}
		}
		runs = append(runs, run{row, int32(hi - lo)})
	}
	p.runs = runs
	return rowIndex{runs: slices.Clone(runs), strict: strict}
}

// expand returns the row of each entry, using *buf if it must.
func (x rowIndex) expand(buf *[]int32) []int32 {
	if x.rows != nil {
		return x.rows
	}
	rows := (*buf)[:0]
	for _, r := range x.runs {
		for range r.length {
			rows = append(rows, r.row)
		}
	}
	*buf = rows
	return rows
}
