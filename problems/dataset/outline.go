package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

// outline is all that joining needs to know of a file whose rows are elsewhere. Its fields are
// exported so that it can be sent to another process.
type outline struct {
	File                                 string
	Format                               Format
	Rows, Cols, Entries, Dropped, Unseen int
	IndexBase                            int
	// Largest is the largest index, if there are any columns.
	Largest             uint64
	IsTable, HasTargets bool
	Target              string
	Labels              []string
	Columns             []Column
	Blank               []string // the filled columns that have no value
	RowLabels           bool
	Warnings            []string
}

func outlines(files []*Data) []outline {
	all := make([]outline, len(files))
	for k, d := range files {
		o := outline{
			File: d.file, Format: d.Format, Entries: d.X.NNZ(), Dropped: d.Dropped, Unseen: d.Unseen, IndexBase: d.IndexBase,
			IsTable: d.Columns != nil, HasTargets: d.Y != nil, Target: d.Target, Labels: d.Labels, Columns: d.Columns,
			RowLabels: d.RowLabels, Warnings: d.Warnings, Blank: d.blankColumns(),
		}
		o.Rows, o.Cols = d.X.Dims()
		if o.Cols > 0 {
			o.Largest = d.Index(o.Cols - 1)
		}
		all[k] = o
	}
	return all
}

// follows reports why the rows of o cannot follow those of first.
func (o outline) follows(first outline) error {
	switch {
	case first.IsTable != o.IsTable || (first.Format == LIBSVM) != (o.Format == LIBSVM):
		return fmt.Errorf("this is %v, but %s is %v", o.Format, first.File, first.Format)
	case o.Target != first.Target || o.HasTargets != first.HasTargets:
		return fmt.Errorf("the target is %s here, but %s in %s", text.Quote(o.Target), text.Quote(first.Target), first.File)
	case (o.Labels == nil) != (first.Labels == nil):
		return errors.New("the target is text in only one of this file and " + first.File)
	case !o.IsTable && o.Format != LIBSVM && o.Cols != first.Cols:
		return fmt.Errorf("this has %d columns, but %s has %d", o.Cols, first.File, first.Cols)
	}
	for _, pair := range [][2]outline{{first, o}, {o, first}} {
		place := places(pair[1].Columns)
		for _, c := range pair[0].Columns {
			if k, ok := place[c.Name]; !ok && c.MissingOf != "" {
				// The column that it indicates differs too, and gets the error.
				continue
			} else if !ok {
				return fmt.Errorf("column %s is in %s but not in %s; --columns chooses those to use", text.Quote(c.Name), pair[0].File, pair[1].File)
			} else if c.Categories != nil && pair[1].Columns[k].Categories == nil {
				return fmt.Errorf("column %s is text in %s but numeric in %s; --categorical reads it as text", text.Quote(c.Name), pair[0].File, pair[1].File)
			} else if c.Dates == cell.DayFirst && pair[1].Columns[k].Dates == cell.MonthFirst {
				return fmt.Errorf("column %s has the day first in %s but the month in %s", text.Quote(c.Name), pair[0].File, pair[1].File)
			}
		}
	}
	return nil
}

// shareNotation gives the columns of the first file with rows, which become those of the whole, the currency and the
// decimal mark that any file has. It refuses amounts in two currencies.
func shareNotation(all []outline) error {
	first := all[slices.IndexFunc(all, func(o outline) bool { return o.Rows > 0 })]
	place := places(first.Columns)
	for _, o := range all {
		for _, c := range o.Columns {
			k, shared := place[c.Name]
			if !shared || first.Columns[k].Categories != nil {
				continue
			}
			own := &first.Columns[k]
			own.Currency = cmp.Or(own.Currency, c.Currency)
			own.Decimal = cmp.Or(own.Decimal, c.Decimal)
			if c.Currency != "" && c.Currency != own.Currency {
				return &Error{File: o.File, Err: fmt.Errorf("column %s is in %s here, but in %s in an earlier file; convert it", text.Quote(c.Name), c.Currency, own.Currency)}
			}
		}
	}
	return nil
}
