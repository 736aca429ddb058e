package csv

import (
	"cmp"
	"context"
	"io"
	"slices"
	"sync"

	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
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
		last = len(r.chunks)
		r.finished = true
	case r.end != nil:
		return nil, r.end
	}
	chunks := r.chunks[:last]
	r.chunks = slices.Clone(r.chunks[last:])
	return r.workers[0].builder.Join(chunks, threads)
}

// parsed is what became of a block.
type parsed struct {
	chunk  *table.Chunk
	ending ending
	err    error
}

// parse adds the chunks of about limit bytes, or up to the end.
func (r *Reader) parse(ctx context.Context, limit, threads int) {
	var mu sync.Mutex // held while reading
	var blocks []parsed
	read := 0
	// step parses a block, and reports whether there may be more.
	step := func(w *worker) bool {
		mu.Lock()
		defer mu.Unlock()
		if read >= limit || r.end != nil {
			return false
		}
		block, before, err := r.blocks.next(w.buf)
		r.end = cmp.Or(ctx.Err(), err)
		if r.end != nil {
			return false
		}
		k := len(blocks)
		blocks = append(blocks, parsed{})
		w.buf = block
		read += len(block)
		mu.Unlock()
		chunk, err := w.parse(block, before)
		mu.Lock()
		blocks[k] = parsed{chunk, w.ending, err}
		r.end = cmp.Or(r.end, err)
		return true
	}
	// A small file needs no second thread.
	root := r.workers[0]
	step(root)
	for r.end == nil && !r.blocks.ended && len(r.workers) < threads {
		r.workers = append(r.workers, r.newWorker(root.builder.Fork()))
	}
	team.Run(len(r.workers), func(p int) {
		for step(r.workers[p]) {
		}
	})
	if err := r.accept(blocks); err != nil {
		r.end = err
	} else if r.end == io.EOF {
		r.end = cmp.Or(r.finish(), io.EOF)
	}
}

// accept takes the chunks of some blocks in order, up to a fault. Empty rows at the end of a block wait until a later
// block shows that they are within the table.
func (r *Reader) accept(blocks []parsed) error {
	for _, b := range blocks {
		if b.ending.hasValues {
			if err := r.addEmptyRows(r.ending.empty); err != nil {
				return err
			}
		}
		if b.err != nil {
			return b.err
		}
		r.ending.append(b.ending)
		r.addChunk(b.chunk)
	}
	return nil
}

// finish deals with the end of the file. Blank lines there are no rows. Rows of empty cells may be a spreadsheet's
// padding, so they count only if every cell can be filled.
func (r *Reader) finish() error {
	if r.provisional && 2*r.worded > r.rows {
		return errMostlyWords
	}
	root, empty := r.workers[0].builder, r.ending.empty
	if !root.TakesEmptyRow() {
		return nil
	}
	for len(empty) > 0 && empty[len(empty)-1].blank {
		r.ending.passed = empty[len(empty)-1].line
		empty = empty[:len(empty)-1]
	}
	if len(empty) == 0 {
		return nil
	}
	r.ending.kept = empty[0].line
	return r.addEmptyRows(empty)
}

func (r *Reader) addChunk(c *table.Chunk) {
	r.chunks = append(r.chunks, c)
	r.rows += c.Rows() + c.Dropped()
	r.worded += c.Worded()
}

func (r *Reader) addEmptyRows(rows []emptyRow) error {
	if len(rows) == 0 {
		return nil
	}
	root := r.workers[0]
	if err := root.addEmptyRows(rows); err != nil {
		return err
	}
	chunk, err := root.builder.Seal()
	if err != nil {
		return err
	}
	r.addChunk(chunk)
	return nil
}
