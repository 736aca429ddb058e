package parquet

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"

	pq "github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
)

const (
	// batch is the number of values that are taken from a column at a time.
	batch = 64
	// chunkEntries is the number of entries between two checks of the context and of memory.
	chunkEntries = 1 << 16
	// rowBytes is the least memory that a row takes while the table is built.
	rowBytes = 24
)

// readRows gives b all the rows of a file, which r holds, and returns the chunks that come of them.
func readRows(ctx context.Context, r io.ReaderAt, file *pq.File, b *table.Builder, used []column) ([]*table.Chunk, error) {
	stored := slices.DeleteFunc(slices.Clone(used), func(c column) bool { return c.index != nil })
	damaged := map[*format.ColumnMetaData]bool{}
	if err := checkClaims(ctx, r, file.Size(), file.Metadata(), stored, damaged); err != nil {
		return nil, err
	}
	rows := rowReader{builder: b, used: used, row: b.NewRow()}
	for g, group := range file.RowGroups() {
		openPages := func(leaf int) (pq.Pages, error) {
			chunk, meta := group.ColumnChunks()[leaf], &file.Metadata().RowGroups[g].Columns[leaf].MetaData
			if damaged[meta] {
				return repairedPages(r, chunk, meta)
			}
			return chunk.Pages(), nil
		}
		if err := rows.readGroup(ctx, group.NumRows(), openPages); err != nil {
			return nil, err
		}
	}
	if err := rows.seal(ctx); err != nil {
		return nil, err
	}
	return rows.chunks, nil
}

// rowReader gives a builder the rows of one row group after another.
type rowReader struct {
	builder *table.Builder
	used    []column
	row     []table.Cell
	// done counts the rows that have been read.
	done   int64
	chunks []*table.Chunk
}

func (r *rowReader) seal(ctx context.Context) error {
	chunk, err := r.builder.Seal()
	r.chunks = append(r.chunks, chunk)
	return cmp.Or(ctx.Err(), err)
}

// readGroup adds the rows of a row group, given how to open the pages of a column.
func (r *rowReader) readGroup(ctx context.Context, rows int64, openPages func(leaf int) (pq.Pages, error)) error {
	cursors := make([]cursor, len(r.used))
	for k, c := range r.used {
		if c.index != nil {
			continue
		}
		pages, err := openPages(c.leaf)
		if err != nil {
			return corrupt(err)
		}
		cursors[k].pages = pages
		defer cursors[k].close()
	}
	for range rows {
		if err := r.readRow(cursors); err != nil {
			return err
		}
		r.done++
		if err := r.builder.Add(r.row, 0); err != nil {
			return fmt.Errorf("row %d: %w", r.done, err)
		}
		if r.builder.Entries() >= chunkEntries {
			if err := r.seal(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}

// readRow fills r.row with the next value of each column.
func (r *rowReader) readRow(cursors []cursor) error {
	for k := range r.used {
		c := &r.used[k]
		if c.index != nil {
			r.row[c.position] = c.cell(pq.Int64Value(c.index.label(r.done)))
			continue
		}
		v, err := cursors[k].next()
		switch {
		case err != nil:
			return corrupt(fmt.Errorf("row %d, column %q: %w", r.done+1, c.Name, err))
		case v.IsNull():
			r.row[c.position] = table.Cell{Kind: table.Missing}
		default:
			r.row[c.position] = c.cell(v)
		}
	}
	return nil
}

// cursor steps through the values of one column of a row group, a page at a time.
type cursor struct {
	pages  pq.Pages
	page   pq.Page
	values pq.ValueReader
	buffer [batch]pq.Value
	ready  []pq.Value
}

// next returns a value that is valid until the next call.
func (c *cursor) next() (pq.Value, error) {
	for len(c.ready) == 0 {
		if c.page == nil {
			page, err := c.pages.ReadPage()
			if err != nil {
				return pq.Value{}, err
			}
			c.page = page
			c.values = page.Values()
		}
		n, err := c.values.ReadValues(c.buffer[:])
		if err != nil && err != io.EOF {
			return pq.Value{}, err
		}
		c.ready = c.buffer[:n]
		if n == 0 {
			pq.Release(c.page)
			c.page = nil
		}
	}
	v := c.ready[0]
	c.ready = c.ready[1:]
	return v, nil
}

func (c *cursor) close() {
	pq.Release(c.page)
	c.pages.Close()
}
