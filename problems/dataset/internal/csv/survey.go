package csv

import (
	"cmp"
	"context"
	"io"
	"maps"
	"strconv"

	"github.com/msbacon/msbacon-sparse/internal/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
)

// Survey is what the files of one table show of the columns that are in use: their types, currencies and dates, and the
// decimal mark. The zero value has seen no file. The fields are exported so that it can be sent to another process.
type Survey struct {
	Columns map[string]Tally
	Files   map[string]Source
	// Provisional says that only the start of each file was seen, and that the files can be read again. A reader
	// then need not look ahead, since after an error that [NeedsSurvey] a survey of all the rows can decide anew.
	Provisional bool
}

// Tally is what the cells of one column show.
type Tally struct {
	Values int // that are not missing
	// WordsByPoint and WordsByComma count the values that are words if that is the decimal mark.
	WordsByPoint, WordsByComma int
	Currency, DateOrder        string // the first that was seen
}

// Source is what one file shows of its decimal mark.
type Source struct {
	Separator rune // 0 for a single column
	Marks     cell.Marks
}

func (t *Tally) merge(other Tally) {
	t.Values += other.Values
	t.WordsByPoint += other.WordsByPoint
	t.WordsByComma += other.WordsByComma
	t.Currency = cmp.Or(t.Currency, other.Currency)
	t.DateOrder = cmp.Or(t.DateOrder, other.DateOrder)
}

func (t Tally) kind(n cell.Notation) table.Kind {
	if n.Comma {
		return kindOf(t.Values, t.WordsByComma)
	}
	return kindOf(t.Values, t.WordsByPoint)
}

// Merge adds the survey of later files.
func (s *Survey) Merge(other Survey) {
	if s.Files == nil {
		s.Columns, s.Files = map[string]Tally{}, map[string]Source{}
	}
	maps.Copy(s.Files, other.Files)
	for name, t := range other.Columns {
		own := s.Columns[name]
		own.merge(t)
		s.Columns[name] = own
	}
}

// Add surveys the start of a file if the survey is provisional, and otherwise all its rows up to a fault.
func (s *Survey) Add(ctx context.Context, name string, src io.Reader, d Dialect, opts table.Options) error {
	l, err := readLayout(src, d, opts)
	if err != nil {
		return err
	}
	c, err := newCounter(l, opts)
	if err != nil {
		return err
	}
	if s.Provisional {
		c.addSample()
	} else {
		c.addBlocks(ctx, l.rest, func() bool { return true })
	}
	s.Merge(c.survey(name, d.Decimal))
	return nil
}

// usualMark returns the decimal mark on which the files agree that show one, or 0. Only files with the given
// separator count, unless that is negative.
func (s *Survey) usualMark(separator rune) (mark rune) {
	for _, f := range s.Files {
		shown := f.Marks.Shown(f.Separator)
		if shown == 0 || separator >= 0 && f.Separator != separator {
			continue
		} else if mark != 0 && mark != shown {
			return 0
		}
		mark = shown
	}
	return mark
}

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
	kind  table.Kind // that the options give it, or Missing
	marks cell.Marks
}

func newCounter(l *layout, opts table.Options) (*counter, error) {
	opts.FillMissing = false // which columns get an indicator depends on their types
	b, err := table.New(l.fields, opts)
	if err != nil {
		return nil, err
	}
	c := &counter{layout: l}
	for j, kind := range b.Kinds()[:len(l.fields)] {
		if b.Used(j) {
			c.columns = append(c.columns, counted{field: j, kind: kind})
		}
	}
	return c, nil
}

func (c *counter) addRecord(fields [][]byte) {
	for k := range c.columns {
		if column := &c.columns[k]; column.field < len(fields) {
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
	s := Survey{Columns: map[string]Tally{}, Files: map[string]Source{name: source}}
	keys := keysOf(c.layout.fields)
	for _, column := range c.columns {
		switch cmp.Or(decimal, source.Marks.Shown(source.Separator)) {
		case '.':
			column.WordsByComma = column.WordsByPoint
		case ',':
			column.WordsByPoint = column.WordsByComma
		}
		s.Columns[keys[column.field]] = column.Tally
	}
	return s
}

// keysOf returns the name under which each field is tallied: its own, or its number if it has none or shares it.
func keysOf(fields []table.Field) []string {
	keys, seen := make([]string, len(fields)), make(map[string]bool, len(fields))
	for j, f := range fields {
		keys[j] = f.Name
		if f.Name == "" || seen[f.Name] {
			keys[j] = "\x00" + strconv.Itoa(j)
		}
		seen[f.Name] = true
	}
	return keys
}
