package csv

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

// worker is one thread's part of a reader.
type worker struct {
	reader  *Reader
	scan    *scanner
	convert converter
	builder *table.Builder
	row     []table.Cell
	buf     []byte
	// ending describes the end of the last block.
	ending ending
}

func (r *Reader) newWorker(b *table.Builder) *worker {
	w := &worker{reader: r, scan: newScanner(r.Separator), convert: r.convert, builder: b, row: b.NewRow()}
	w.scan.strict = r.Strict
	w.convert.buf = nil
	return w
}

// parse returns the rows of a block that follows so many lines.
func (w *worker) parse(block []byte, before int) (*table.Chunk, error) {
	w.scan.reset(block, before)
	w.ending = ending{}
	kinds, zeros := w.builder.Kinds(), bytes.IndexByte(block, 0) >= 0
	for {
		err := w.scan.next()
		switch {
		case err == io.EOF:
			return w.builder.Seal()
		case err != nil:
			return nil, err
		case w.scan.line < w.reader.first:
		case w.scan.isEmpty():
			w.holdEmptyRow()
		default:
			if err := w.addRow(kinds, zeros); err != nil {
				return nil, err
			}
		}
	}
}

// holdEmptyRow keeps the record at hand for later, if it may be a row. A blank line is one only in a single column.
func (w *worker) holdEmptyRow() {
	if r := w.reader; r.keepsEmpty && max(len(w.scan.fields), 1) >= r.width {
		w.ending.empty = append(w.ending.empty, emptyRow{w.scan.line, w.scan.isBlankLine()})
	}
}

func (w *worker) addEmptyRows(rows []emptyRow) error {
	for _, row := range rows {
		clear(w.row[:w.reader.width])
		if err := w.builder.Add(w.row, row.line); err != nil {
			return &text.Error{Line: row.line, Err: fmt.Errorf("the row is empty: %w", err)}
		}
		if row.blank {
			note(&w.scan.seen.blankRow, row.line)
		}
	}
	return nil
}

// addRow adds the record at hand, which has a value, after any empty rows before it.
func (w *worker) addRow(kinds []table.Kind, zeros bool) error {
	fields, line := w.scan.fields, w.scan.line
	isNote := len(fields[len(fields)-1]) == 0 && w.reader.isNote(fields) // Nearly all rows are ruled out without the call.
	w.ending.addRecord(isNote, line)
	if w.ending.empty != nil {
		if err := w.addEmptyRows(w.ending.empty); err != nil {
			return err
		}
		w.ending.empty = nil
	}
	// Nearly all rows are ruled out here, without a call.
	if first := fields[0]; len(first) == 0 || totalEndings[first[len(first)-1]] || w.scan.isAtEnd() {
		w.watchForTotal()
	}
	err := w.convertRow(kinds, zeros)
	if err == nil {
		err = w.builder.Add(w.row, line)
	}
	switch {
	case err == nil:
		return nil
	case slices.ContainsFunc(fields, isTotal):
		err = fmt.Errorf("%w; if this row is a total, remove it", err)
	case isNote || len(fields) == 1 && w.reader.width > 1:
		err = fmt.Errorf("%w; if this line is a footer, remove it", err)
	}
	return &text.Error{Line: line, Err: err}
}

// watchForTotal notes a row whose first value calls it a total. In what may be the last row, any value counts.
func (w *worker) watchForTotal() {
	fields := w.scan.fields
	if w.reader.width > 1 && isTotal(fields[slices.IndexFunc(fields, isFilled)]) {
		note(&w.scan.seen.total, w.scan.line)
	}
	if w.reader.width > 1 && w.scan.isAtEnd() && slices.ContainsFunc(fields, isTotal) {
		w.ending.total = w.scan.line
	}
}

// convertRow converts the record at hand, whose fields are read as the given kinds and may hold zero bytes.
func (w *worker) convertRow(kinds []table.Kind, zeros bool) error {
	fields, r := w.scan.fields, w.reader
	if len(fields) < r.width || slices.ContainsFunc(fields[r.width:], isFilled) {
		return fmt.Errorf("expected %d fields separated by %q, found %d; quote a field that holds the separator, or check --separator", r.width, r.Separator, len(fields))
	} else if zeros && slices.ContainsFunc(fields, func(f []byte) bool { return bytes.IndexByte(f, 0) >= 0 }) {
		return errors.New("this is not text: it holds zero bytes")
	}
	watch := r.doubted && w.scan.seen.doubtful == 0
	for j, f := range fields[:r.width] {
		if kinds[j] == table.Text {
			w.convert.convertWord(&w.row[j], f)
		} else if v, ok := smallInteger(f); ok {
			w.row[j] = table.Cell{Kind: table.Number, Value: v, Text: f}
		} else if w.builder.Used(j) {
			w.convert.convert(&w.row[j], f)
			if watch && w.row[j].IsNumber() && cell.IsDoubtful(f) {
				note(&w.scan.seen.doubtful, w.scan.line)
			}
		}
	}
	return nil
}
