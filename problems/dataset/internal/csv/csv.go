// Package csv reads tables of separated values as people and spreadsheets save them.
// It decides the dialect from the start of the file, and refuses where it would have to guess.
package csv

import (
	"bytes"
	"context"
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

	scan    *scanner
	convert converter
	builder *table.Builder
	row     []table.Cell
	first   int // the line on which rows may start
	yielded bool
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
	if d.Separator = s.separator; d.Decimal == 0 {
		if d.Decimal, err = s.chooseDecimal(); err != nil {
			return nil, err
		}
	}
	r := &Reader{Dialect: d, convert: converter{comma: d.Decimal == ','}}
	fields, err := r.layOut(s, opts)
	if err != nil {
		return nil, err
	}
	if r.builder, err = table.New(fields, opts); err != nil {
		return nil, err
	}
	if *r.Header && fields[0].Name == "" && r.builder.Used(0) && opts.Columns == nil && !mentioned(opts)["1"] {
		return nil, &text.Error{Line: r.first - 1, Err: errRowNames}
	}
	rest := io.Reader(bytes.NewReader(head))
	if !whole {
		rest = io.MultiReader(rest, src)
	}
	r.row, r.scan = make([]table.Cell, len(fields)), newScanner(rest, d.Separator)
	r.scan.strict = d.Strict
	return r, nil
}

// layOut finds the header and the first row, and returns the columns.
func (r *Reader) layOut(s *sample, opts table.Options) ([]table.Field, error) {
	named := mentioned(opts)
	titles := s.titles(&r.convert, named)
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
	for j, kind := range types {
		fields[j].Kind = kind
	}
	if !*r.Header {
		nameByOrder(fields, opts.Schema)
		return fields, checkTitles(s.records[:titles], types)
	}
	name(fields, first)
	return fields, nil
}

// Legacy reports whether any line so far was read as Windows-1252.
func (r *Reader) Legacy() bool { return r.scan.legacy }

// Read returns the next rows, up to about limit rows and entries together, or io.EOF.
func (r *Reader) Read(ctx context.Context, limit int) (*table.Table, error) {
	for ctx.Err() == nil {
		err := r.scan.next()
		rows, entries := r.builder.Size()
		if err == io.EOF && (rows > 0 || !r.yielded) {
			r.yielded = true
			return r.builder.Finish()
		} else if err != nil {
			return nil, err
		} else if r.scan.line < r.first {
			continue
		}
		if err := r.convertRow(); err != nil {
			return nil, &text.Error{Line: r.scan.line, Err: err}
		}
		// A batch ends only before a row that is kept, so that the last one is never
		// empty, and has the count of the rows dropped at the end.
		var full *table.Table
		if rows > 0 && rows+entries >= limit && r.builder.Keeps(r.row) {
			if full, err = r.builder.Finish(); err != nil {
				return nil, err
			}
		}
		if err := r.builder.Add(r.row, r.scan.line); err != nil {
			return nil, &text.Error{Line: r.scan.line, Err: err}
		} else if full != nil {
			return full, nil
		}
	}
	return nil, ctx.Err()
}

func (r *Reader) convertRow() error {
	fields, width := r.scan.fields, len(r.row)
	if len(fields) < width || slices.ContainsFunc(fields[width:], func(f []byte) bool { return len(f) > 0 }) {
		return fmt.Errorf("expected %d fields separated by %q, found %d; quote a field that holds the separator, or check --separator", width, r.Separator, len(fields))
	}
	for j, f := range fields[:width] {
		if bytes.IndexByte(f, 0) >= 0 {
			return errors.New("this is not text: it holds zero bytes")
		} else if r.builder.Used(j) {
			r.row[j] = r.convert.cell(f)
		}
	}
	return nil
}
