// Package csv reads tables of separated values as people and spreadsheets save them.
// It decides the dialect from the start of a file and the types from a [Survey] of all the table's files, and
// refuses where it would have to guess.
package csv

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

// Dialect is how a file is written. A zero field is decided by content.
type Dialect struct {
	Separator, Decimal rune
	Header             *bool
	Strict             bool // refuse what is not UTF-8, rather than take it for Windows-1252
}

// Reader reads the rows of a table.
type Reader struct {
	// Dialect has all its fields decided.
	Dialect

	convert converter
	// doubted says that a number such as 1.234 may be misread.
	doubted bool
	blocks  splitter
	// width is the number of fields in a row.
	width int
	// first is the line on which rows may start.
	first   int
	workers []*worker

	// firstValues holds the values of the first column in the sample.
	firstValues map[string]bool

	// keepsEmpty says that a row of empty cells is a row, because results or other files go by the number of a row.
	keepsEmpty bool
	// provisional says that the survey saw only the start of each file.
	provisional bool
	ending      ending
	// rows counts the rows so far, whether kept or dropped.
	rows int
	// worded counts the rows that were dropped for a word in a numeric column.
	worded int

	// chunks have been parsed, but are in no table yet.
	chunks []*table.Chunk
	// end is nil while more rows may follow the chunks, and then io.EOF or a fault.
	end error
	// finished says that the last table has been returned.
	finished bool
}

// Open decides the dialect and the columns of the named file. The survey need not have seen it.
func Open(ctx context.Context, name string, src io.Reader, d Dialect, opts table.Options, survey *Survey) (*Reader, error) {
	l, err := readLayout(src, d, opts)
	if err != nil {
		return nil, err
	}
	provisional := survey.Provisional
	if _, seen := survey.Files[name]; !seen {
		survey, err = survey.including(ctx, name, l, d, opts)
		if err != nil {
			return nil, err
		}
	}
	notation, doubted, err := survey.notation(name, d.Decimal, opts.Schema)
	if err != nil {
		return nil, err
	}
	builder, err := table.New(survey.typed(name, l, notation), opts)
	if err != nil {
		return nil, err
	}
	d.Separator = l.separator
	d.Decimal = notation.Mark()
	d.Header = new(l.header)
	r := &Reader{
		Dialect: d, convert: converter{Notation: notation}, doubted: doubted,
		blocks: l.blocks(l.rest), width: len(l.fields), first: l.first, provisional: provisional,
		keepsEmpty:  opts.Schema != nil || opts.NoTarget && builder.TakesEmptyRow(),
		firstValues: firstValues(l.rows),
	}
	r.workers = []*worker{r.newWorker(builder)}
	return r, nil
}

func (r *Reader) signs() (all signs) {
	for _, w := range r.workers {
		all.add(w.scan.seen)
	}
	return all
}

// Legacy reports whether any line so far was read as Windows-1252.
func (r *Reader) Legacy() bool { return r.signs().legacy > 0 }

// Doubts returns, with the first line of each, the ways in which the rows so far may have been misread.
func (r *Reader) Doubts() (doubts []text.Error) {
	seen, footer := r.signs(), 0
	if r.finished {
		note(&seen.total, r.ending.total)
		footer = r.ending.footer()
	}
	for _, d := range []text.Error{
		{Line: seen.doubleByte, Err: errors.New("the text was read as Windows-1252, but may be East Asian; --encoding names its encoding, such as shift_jis or windows-1252")},
		{Line: seen.merged, Err: errors.New("a quote joins several lines into one row, though each looks like a row; if it is a stray quote, remove it")},
		{Line: seen.doubtful, Err: fmt.Errorf("%q was taken for the decimal mark, but the mark in this line may separate thousands or decimals; --decimal settles that", r.Decimal)},
		{Line: seen.total, Err: ErrTotal},
		{Line: footer, Err: errFooter},
		{Line: seen.blankRow, Err: errors.New("in a table of one column, a blank line was taken for a row with a missing value")},
		{Line: r.ending.passed, Err: errors.New(`the blank lines from here to the end were not taken for rows; in a table of one column, "" or NA is a missing value`)},
		{Line: r.ending.kept, Err: errors.New("the empty rows from here to the end were taken for rows with missing values; if they are padding, remove them")},
	} {
		if d.Line > 0 {
			doubts = append(doubts, d)
		}
	}
	return doubts
}
