package csv

import (
	"cmp"
	"context"
	"io"
	"maps"

	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
)

// Survey is what the files of one table show of the columns that are in use: their types, currencies and dates, and the
// decimal mark. The zero value has seen no file. The fields are exported so that it can be sent to another process.
type Survey struct {
	Columns map[string]Tally
	Files   map[string]Source
	// Shown has, for each separator, the decimal mark of the files that show one, or conflict.
	Shown map[rune]rune
	// Provisional says that only the start of each file was seen, and that the files can be read again. A reader
	// then need not look ahead, since after an error that [NeedsSurvey] a survey of all the rows can decide anew.
	Provisional bool
}

// Tally is what the cells of one column show.
type Tally struct {
	// Values counts the cells that are not missing.
	Values int
	// WordsByPoint and WordsByComma count the values that are words if that is the decimal mark.
	WordsByPoint, WordsByComma int
	// Currency and DateOrder are the first that any cell showed.
	Currency, DateOrder string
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
		s.Columns = map[string]Tally{}
		s.Files = map[string]Source{}
		s.Shown = map[rune]rune{}
	}
	for separator, mark := range other.Shown {
		s.Shown[separator] = common(s.Shown[separator], mark)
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

// conflict stands for the decimal mark of files that differ in it.
const conflict = -1

// common returns the mark that two sets of files have in common, of which either may show none.
func common(a, b rune) rune {
	if a != 0 && b != 0 && a != b {
		return conflict
	}
	return cmp.Or(a, b)
}

// usualMark returns the decimal mark on which all the files agree that show one, or 0.
func (s *Survey) usualMark() (mark rune) {
	for _, shown := range s.Shown {
		mark = common(mark, shown)
	}
	return max(mark, 0)
}
