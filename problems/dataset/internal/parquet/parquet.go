// Package parquet reads flat Parquet tables.
package parquet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	pq "github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
)

const (
	// Magic starts and ends a Parquet file.
	Magic = "PAR1"
	// EncryptedMagic takes the place of Magic in a file whose footer is encrypted.
	EncryptedMagic = "PARE"
)

const (
	batch        = 64      // values taken from a column at a time; each column holds a batch
	chunkEntries = 1 << 16 // between looks at the context and at memory
	rowBytes     = 24      // the least that a row takes while the table is built
)

// Read reads a table.
func Read(ctx context.Context, r io.ReaderAt, size int64, opts table.Options) (t *table.Table, err error) {
	defer func() {
		// The library panics on some corrupt files.
		if p := recover(); p != nil {
			t, err = nil, corrupt(p)
		}
	}()
	var magic [len(Magic)]byte
	if _, err := r.ReadAt(magic[:], 0); err == nil && string(magic[:]) == EncryptedMagic {
		return nil, errors.New("encrypted Parquet files are not supported")
	}
	file, err := pq.OpenFile(r, size, pq.SkipPageIndex(true), pq.SkipBloomFilters(true))
	if err != nil {
		return nil, corrupt(err)
	}
	columns := describe(file)
	fields := make([]table.Field, len(columns))
	for k, c := range columns {
		fields[k] = c.Field
	}
	b, err := table.New(fields, opts)
	if err != nil {
		return nil, err
	}
	used, err := usedColumns(b, columns)
	if err != nil {
		return nil, err
	}
	damaged := map[*format.ColumnMetaData]bool{}
	if err := checkClaims(ctx, r, size, file.Metadata(), used, damaged); err != nil {
		return nil, err
	}
	rows := rowReader{builder: b, used: used, row: b.NewRow()}
	for g, group := range file.RowGroups() {
		open := func(leaf int) (pq.Pages, error) {
			chunk, meta := group.ColumnChunks()[leaf], &file.Metadata().RowGroups[g].Columns[leaf].MetaData
			if damaged[meta] {
				return repairedPages(r, chunk, meta)
			}
			return chunk.Pages(), nil
		}
		if err := rows.readGroup(ctx, group.NumRows(), open); err != nil {
			return nil, err
		}
	}
	if err := rows.seal(ctx); err != nil {
		return nil, err
	}
	return b.Join(rows.chunks, 1)
}

// usedColumns returns the columns that b takes, and refuses those that it cannot.
func usedColumns(b *table.Builder, columns []column) (used []column, err error) {
	kinds := b.Kinds()
	for _, c := range columns {
		switch {
		case !b.Used(c.position):
		case c.cell == nil:
			return nil, fmt.Errorf("column %q has the type %s, which is not supported; leave it out with --drop", c.Name, c.typeName)
		case c.Kind == table.Date && kinds[c.position] != table.Date:
			return nil, fmt.Errorf("column %q has the type %s; read it as days with --dates, or leave it out with --drop", c.Name, c.typeName)
		default:
			used = append(used, c)
		}
	}
	return used, nil
}

func corrupt(cause any) error {
	return fmt.Errorf("the Parquet file is truncated or corrupt: %v", cause)
}

// rowReader gives a builder the rows of one row group after another.
type rowReader struct {
	builder *table.Builder
	used    []column
	row     []table.Cell
	done    int64 // rows
	chunks  []*table.Chunk
}

func (r *rowReader) seal(ctx context.Context) error {
	chunk, err := r.builder.Seal()
	r.chunks = append(r.chunks, chunk)
	return cmp.Or(ctx.Err(), err)
}

// readGroup adds the rows of a row group, given how to open the pages of a column.
func (r *rowReader) readGroup(ctx context.Context, rows int64, open func(leaf int) (pq.Pages, error)) (err error) {
	cursors := make([]cursor, len(r.used))
	for k, c := range r.used {
		if cursors[k].pages, err = open(c.leaf); err != nil {
			return corrupt(err)
		}
		defer cursors[k].close()
	}
	for range rows {
		r.done++
		for k := range r.used {
			c := &r.used[k]
			switch v, err := cursors[k].next(); {
			case err != nil:
				return corrupt(fmt.Errorf("row %d, column %q: %w", r.done, c.Name, err))
			case v.IsNull():
				r.row[c.position] = table.Cell{Kind: table.Missing}
			default:
				r.row[c.position] = c.cell(v)
			}
		}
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
			c.page, c.values = page, page.Values()
		}
		n, err := c.values.ReadValues(c.buffer[:])
		if err != nil && err != io.EOF {
			return pq.Value{}, err
		}
		if c.ready = c.buffer[:n]; n == 0 {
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
