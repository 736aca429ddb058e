package csv

import (
	"cmp"
	"context"
	"io"

	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
)

// counter tallies the cells of one file.
type counter struct {
	layout  *layout
	columns []counted
	point   converter
}

// counted is a field that is in use.
type counted struct {
	Tally
	field int
	// kind is the kind that the options give the column, or Missing.
	kind  table.Kind
	marks cell.Marks
}

func newCounter(l *layout, opts table.Options) (*counter, error) {
	opts.FillMissing = false // which columns get an indicator depends on their types
	b, err := table.New(l.fields, opts)
	if err != nil {
		return nil, err
	}
	c := &counter{layout: l, columns: make([]counted, 0, len(l.fields))}
	for j, kind := range b.Kinds()[:len(l.fields)] {
		if b.Used(j) {
			c.columns = append(c.columns, counted{field: j, kind: kind})
		}
	}
	return c, nil
}

func (c *counter) addRecord(fields [][]byte) {
	for k := range c.columns {
		column := &c.columns[k]
		if column.field >= len(fields) {
			return
		}
		// A small integer is the common case, and shows nothing about the notation.
		if _, ok := smallInteger(fields[column.field]); ok {
			column.Values++
		} else {
			column.add(c.point.cell(fields[column.field]))
		}
	}
}

// add takes a cell that was read with a decimal point.
func (c *counted) add(byPoint table.Cell) {
	if byPoint.Kind == table.Missing {
		return
	}
	c.Values++
	if c.kind == table.Date {
		if c.DateOrder == "" {
			c.DateOrder = cell.OrderOf(string(byPoint.Text))
		}
		return
	}
	byComma := c.marks.Add(byPoint)
	if isWord(byPoint) {
		c.WordsByPoint++
	}
	if isWord(byComma) {
		c.WordsByComma++
	}
	if c.Currency == "" {
		c.Currency = cmp.Or(string(byPoint.Currency), string(byComma.Currency))
	}
}

func (c *counter) addSample() {
	for _, r := range c.layout.rows {
		c.addRecord(r.fields)
	}
}

// addBlocks adds the rows from the start of the file on, a block at a time while more says so. It stops at a fault,
// which is the reader's to report.
func (c *counter) addBlocks(ctx context.Context, rest io.Reader, more func() bool) {
	blocks, scan := c.layout.blocks(rest), newScanner(c.layout.separator)
	var buf []byte
	for ctx.Err() == nil && more() {
		block, before, err := blocks.next(buf)
		if err != nil {
			return
		}
		buf = block
		scan.reset(block, before)
		for err = scan.next(); err == nil; err = scan.next() {
			if scan.line >= c.layout.first {
				c.addRecord(scan.fields)
			}
		}
		if err != io.EOF {
			return
		}
	}
}

// survey returns what has been counted, given the file's name and any decimal mark that an option sets.
func (c *counter) survey(name string, decimal rune) Survey {
	source := Source{Separator: c.layout.fieldSeparator()}
	for _, column := range c.columns {
		isNumeric := kindOf(column.Values, min(column.WordsByPoint, column.WordsByComma)) == table.Number
		if column.kind == table.Number || column.kind == table.Missing && isNumeric {
			source.Marks.Merge(column.marks)
		}
	}
	shown := source.Marks.Shown(source.Separator)
	s := Survey{Columns: make(map[string]Tally, len(c.columns)), Files: map[string]Source{name: source}, Shown: map[rune]rune{source.Separator: shown}}
	for _, column := range c.columns {
		switch cmp.Or(decimal, shown) {
		case '.':
			column.WordsByComma = column.WordsByPoint
		case ',':
			column.WordsByPoint = column.WordsByComma
		}
		s.Columns[c.layout.keys[column.field]] = column.Tally
	}
	return s
}
