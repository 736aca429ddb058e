// Package csv reads tables of separated values as people and spreadsheets save them.
// It decides the dialect from the start of the file, and refuses where it would have to guess.
package csv

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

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
	Dialect // as decided

	convert converter
	blocks  splitter
	width   int // of a row
	first   int // the line on which rows may start
	workers []*worker

	chunks   []*table.Chunk // parsed, and in no table yet
	end      error          // what follows them: nil while there is more, io.EOF, or a fault
	finished bool           // the last table has been returned
}

// Open decides the dialect and the columns.
func Open(src io.Reader, d Dialect, opts table.Options) (*Reader, error) {
	head, whole, err := readHead(src)
	if err != nil {
		return nil, err
	}
	var s *sample
	if d.Separator == 0 {
		s, err = chooseSeparator(head, whole)
	} else {
		s, err = split(head, whole, d.Separator)
	}
	if err != nil {
		return nil, err
	}
	var guessed bool
	if d.Separator = s.separator; d.Decimal == 0 {
		if d.Decimal, guessed, err = s.chooseDecimal(); err != nil {
			return nil, err
		}
	}
	r := &Reader{Dialect: d, convert: converter{comma: d.Decimal == ',', guessed: guessed}}
	fields, err := r.layOut(s, opts)
	if err != nil {
		return nil, err
	}
	builder, err := table.New(fields, opts)
	if err != nil {
		return nil, err
	}
	r.blocks = splitter{src: bytes.NewReader(head), separator: []byte(string(d.Separator))}
	if !whole {
		r.blocks.src = io.MultiReader(r.blocks.src, src)
	}
	r.width = len(fields)
	r.workers = []*worker{r.newWorker(builder)}
	return r, nil
}

// layOut finds the header and the first row, and returns the columns.
func (r *Reader) layOut(s *sample, opts table.Options) ([]table.Field, error) {
	named := mentioned(opts)
	short := (r.Header == nil || *r.Header) && s.lacksRowLabels(&r.convert, named)
	titles := 0
	if short {
		s.records[0].fields = slices.Insert(s.records[0].fields, 0, nil)
		r.Header = new(true)
	} else {
		titles = s.titles(&r.convert, named)
	}
	first, rows := s.records[titles], s.records[titles:]
	if r.Header == nil {
		header, err := isHeader(first, rows[1:], &r.convert, named)
		if err != nil {
			return nil, err
		}
		r.Header = &header
	}
	if r.first = first.line; *r.Header {
		r.first, rows = first.line+1, rows[1:]
	}
	types := kinds(rows, len(first.fields), &r.convert)
	// A separator at the end of each line makes no column.
	for n := len(types); n > 1 && types[n-1] == table.Missing && len(first.fields[n-1]) == 0; n-- {
		types = types[:n-1]
	}
	fields := make([]table.Field, len(types))
	for j, currency := range currencies(rows, len(types), &r.convert) {
		fields[j] = table.Field{Kind: types[j], Currency: currency, Sample: func() []string { return column(rows, j) }}
	}
	if !*r.Header {
		nameByOrder(fields, opts.Schema)
		return fields, checkTitles(s.records[:titles], types)
	}
	name(fields, first)
	fields[0].RowLabels = fields[0].Name == ""
	return fields, nil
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
	seen := r.signs()
	for _, d := range []text.Error{
		{Line: seen.doubleByte, Err: errors.New("the text was read as Windows-1252, but may be East Asian; --encoding names its encoding, such as shift_jis or windows-1252")},
		{Line: seen.merged, Err: errors.New("a quote joins several lines into one row, though each looks like a row; if it is a stray quote, remove it")},
		{Line: seen.doubtful, Err: fmt.Errorf("%q was taken for the decimal mark, but may separate thousands; --decimal settles that", r.Decimal)},
	} {
		if d.Line > 0 {
			doubts = append(doubts, d)
		}
	}
	return doubts
}
