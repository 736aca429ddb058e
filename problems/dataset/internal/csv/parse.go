package csv

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/msbacon/msbacon-sparse/internal/team"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

// Read returns the next rows, from about limit bytes, or io.EOF. Neither they nor a fault depend on the threads.
func (r *Reader) Read(ctx context.Context, limit, threads int) (*table.Table, error) {
	hasRows := func(c *table.Chunk) bool { return c.Rows() > 0 }
	r.blocks.size = min(limit, blockSize)
	// A table ends only before a chunk with rows, so that the last one is never
	// empty, and has the count of the rows dropped at the end.
	last := 0
	for r.end == nil {
		r.parse(ctx, limit, threads)
		for last = len(r.chunks) - 1; last > 0 && !hasRows(r.chunks[last]); {
			last--
		}
		if last > 0 && slices.ContainsFunc(r.chunks[:last], hasRows) {
			break
		}
	}
	switch {
	case r.end == io.EOF && !r.finished:
		last, r.finished = len(r.chunks), true
	case r.end != nil:
		return nil, r.end
	}
	chunks := r.chunks[:last]
	r.chunks = slices.Clone(r.chunks[last:])
	return r.workers[0].builder.Join(chunks, threads)
}

// parse adds the chunks of about limit bytes, or up to the end.
func (r *Reader) parse(ctx context.Context, limit, threads int) {
	var mu sync.Mutex // held while reading
	var faults []error
	first, read := len(r.chunks), 0
	// step parses a block, and reports whether there may be more.
	step := func(w *worker) bool {
		mu.Lock()
		defer mu.Unlock()
		if read >= limit || r.end != nil {
			return false
		}
		block, before, err := r.blocks.next(w.buf)
		if r.end = cmp.Or(ctx.Err(), err); r.end != nil {
			return false
		}
		k := len(faults)
		w.buf, read, faults, r.chunks = block, read+len(block), append(faults, nil), append(r.chunks, nil)
		mu.Unlock()
		chunk, err := w.parse(block, before)
		mu.Lock()
		r.chunks[first+k], faults[k], r.end = chunk, err, cmp.Or(r.end, err)
		return true
	}
	// The first value of a column may have to decide its kind. A small file needs no second thread.
	root := r.workers[0]
	for step(root) && !root.builder.Decided() {
	}
	if r.end == nil && !r.blocks.ended && root.builder.Decided() {
		for len(r.workers) < threads {
			r.workers = append(r.workers, r.newWorker(root.builder.Fork()))
		}
	}
	team.Run(len(r.workers), func(p int) {
		for step(r.workers[p]) {
		}
	})
	if k := slices.IndexFunc(faults, func(err error) bool { return err != nil }); k >= 0 {
		r.chunks, r.end = r.chunks[:first+k], faults[k]
	}
}

// worker is one thread's part of a reader.
type worker struct {
	reader  *Reader
	scan    *scanner
	convert converter
	builder *table.Builder
	row     []table.Cell
	buf     []byte
}

func (r *Reader) newWorker(b *table.Builder) *worker {
	w := &worker{reader: r, scan: newScanner(r.Separator), convert: r.convert, builder: b, row: b.NewRow()}
	w.scan.strict, w.convert.buf = r.Strict, nil
	return w
}

// parse returns the rows of a block that follows so many lines.
func (w *worker) parse(block []byte, before int) (*table.Chunk, error) {
	w.scan.reset(block, before)
	kinds, zeros := w.builder.Kinds(), bytes.IndexByte(block, 0) >= 0
	for {
		if err := w.scan.next(); err == io.EOF {
			return w.builder.Seal()
		} else if err != nil {
			return nil, err
		} else if w.scan.line < w.reader.first {
			continue
		}
		err := w.convertRow(kinds, zeros)
		if err == nil {
			err = w.builder.Add(w.row, w.scan.line)
		}
		if err != nil {
			return nil, &text.Error{Line: w.scan.line, Err: err}
		}
	}
}

// convertRow converts the record at hand, whose fields are read as the given kinds and may hold zero bytes.
func (w *worker) convertRow(kinds []table.Kind, zeros bool) error {
	fields, r := w.scan.fields, w.reader
	if len(fields) < r.width || slices.ContainsFunc(fields[r.width:], func(f []byte) bool { return len(f) > 0 }) {
		return fmt.Errorf("expected %d fields separated by %q, found %d; quote a field that holds the separator, or check --separator", r.width, r.Separator, len(fields))
	} else if zeros && slices.ContainsFunc(fields, func(f []byte) bool { return bytes.IndexByte(f, 0) >= 0 }) {
		return errors.New("this is not text: it holds zero bytes")
	}
	// Semicolons go with the languages that group thousands by points.
	watch := w.convert.guessed && r.Separator == ';' && w.scan.seen.doubtful == 0
	for j, f := range fields[:r.width] {
		if kinds[j] == table.Text {
			w.convert.convertWord(&w.row[j], f)
		} else if v, ok := smallInteger(f); ok {
			w.row[j] = table.Cell{Kind: table.Number, Value: v, Text: f}
		} else if w.builder.Used(j) {
			if w.convert.convert(&w.row[j], f); watch && isNumber(w.row[j]) && isDoubtful(bytes.TrimFunc(f, isDress)) {
				note(&w.scan.seen.doubtful, w.scan.line)
			}
		}
	}
	return nil
}
