package csv

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/memory"
	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
)

// errMostlyWords ends a provisional reading that would drop most of the rows.
var errMostlyWords = errors.New("most rows have a word in a column that starts with numbers")

// NeedsSurvey reports whether an error may come of a decision that was taken on the first rows alone.
func NeedsSurvey(err error) bool {
	causes := []error{errMostlyWords, cell.ErrWord, cell.ErrMalformed, cell.ErrCurrency, cell.ErrAmbiguous, cell.ErrUnknownMark}
	return slices.ContainsFunc(causes, func(cause error) bool { return errors.Is(err, cause) })
}

// including returns the survey with a file added that it has not seen, such as a pipe. Where a blank cell is no
// error and the survey is final, it reads ahead until each column has a value that shows its type, and leaves those
// bytes for l to give again.
func (s *Survey) including(ctx context.Context, name string, l *layout, d Dialect, opts table.Options) (*Survey, error) {
	c, err := newCounter(l, opts)
	if err != nil {
		return nil, err
	}
	hasBlank := func() bool {
		return slices.ContainsFunc(c.columns, func(column counted) bool {
			return column.kind == table.Missing && column.Values == 0 && s.Columns[l.keys[column.field]].Values == 0
		})
	}
	c.addSample()
	if !s.Provisional && (opts.DropMissing || opts.FillMissing) && hasBlank() {
		for k := range c.columns {
			c.columns[k].Tally = Tally{}
			c.columns[k].marks = cell.Marks{}
		}
		if l.rest == nil {
			c.addBlocks(ctx, nil, hasBlank)
		} else {
			ahead := &lookahead{src: l.rest}
			c.addBlocks(ctx, ahead, hasBlank)
			l.rest = ahead.again()
		}
	}
	own := c.survey(name, d.Decimal)
	if len(s.Files) == 0 {
		return &own, nil
	}
	both := new(Survey)
	both.Merge(*s)
	both.Merge(own)
	return both, nil
}

// lookahead keeps what is read through it, and the error that ends it.
type lookahead struct {
	src  io.Reader
	kept []io.Reader
	size int64
	err  error
}

func (a *lookahead) Read(b []byte) (int, error) {
	if a.err != nil {
		return 0, a.err
	}
	n, err := a.src.Read(b)
	a.kept = append(a.kept, bytes.NewReader(bytes.Clone(b[:n])))
	a.size += int64(n)
	a.err = cmp.Or(err, memory.Check(a.size, "looking for the first value of a blank column"))
	return n, a.err
}

// again returns a reader of all the bytes, from the first that was kept.
func (a *lookahead) again() io.Reader {
	kept := a.kept
	a.kept = nil
	if a.err != nil {
		return io.MultiReader(append(kept, a)...)
	}
	return io.MultiReader(append(kept, a.src)...)
}

// notation decides the decimal mark of a file: by its own numbers, or else by those of the table's other files, or
// else by the schema. doubted says that a number such as 1.234 may yet be misread.
func (s *Survey) notation(name string, given rune, schema []table.Column) (n cell.Notation, doubted bool, err error) {
	if given != 0 {
		return cell.Notation{Comma: given == ','}, false, nil
	}
	f := s.Files[name]
	if certain := cmp.Or(f.Marks.Shown(f.Separator), s.Shown[f.Separator]); certain > 0 {
		return cell.Notation{Comma: certain == ','}, false, nil
	}
	var usual rune
	for _, c := range schema {
		usual = cmp.Or(usual, c.Mark())
	}
	n, err = f.Marks.Notation(f.Separator, cmp.Or(usual, s.usualMark()))
	if err != nil {
		return n, false, fmt.Errorf("%w; give --decimal , for the one or --decimal . for the other", err)
	}
	// Semicolons go with the languages that group thousands by points, and commas with the others.
	return n, f.Separator == ';' && (n.Guessed || !n.Comma) || f.Separator == ',' && n.Comma, nil
}

// typed returns the fields of a file with what the survey knows of each.
func (s *Survey) typed(name string, l *layout, n cell.Notation) []table.Field {
	var decimal string
	if !n.Guessed || s.Files[name].Marks != (cell.Marks{}) {
		decimal = string(n.Mark())
	}
	fields := slices.Clone(l.fields)
	for j, key := range l.keys {
		f, t := &fields[j], s.Columns[key]
		f.Kind = t.kind(n)
		f.Currency = t.Currency
		f.DateOrder = t.DateOrder
		f.Decimal = decimal
	}
	return fields
}
