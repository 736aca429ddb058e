// Package parquet reads flat Parquet tables.
package parquet

import (
	"context"
	"errors"
	"fmt"
	"io"

	pq "github.com/parquet-go/parquet-go"

	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/memory"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
)

const (
	// Magic starts and ends a Parquet file.
	Magic = "PAR1"
	// EncryptedMagic takes the place of Magic in a file whose footer is encrypted.
	EncryptedMagic = "PARE"
)

const (
	batch      = 64      // values taken from a column at a time; each column holds a batch
	checkEvery = 1 << 10 // rows between looks at the context and at memory

	// What a row and an entry take while the table is built.
	rowBytes, entryBytes = 24, 12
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
	var used []column
	for _, c := range columns {
		if !b.Used(c.position) {
			continue
		} else if c.cell == nil {
			return nil, fmt.Errorf("column %q has the type %s, which is not supported; leave it out with --drop", c.Name, c.typeName)
		}
		used = append(used, c)
	}
	if err := checkClaims(ctx, r, size, file.Metadata(), used); err != nil {
		return nil, err
	}
	row, done := make([]table.Cell, len(columns)), int64(0)
	for _, group := range file.RowGroups() {
		if err := readGroup(ctx, b, group, used, row, done); err != nil {
			return nil, err
		}
		done += group.NumRows()
	}
	return b.Finish()
}

func corrupt(cause any) error {
	return fmt.Errorf("the Parquet file is truncated or corrupt: %v", cause)
}

// readGroup adds the rows of a row group, before which come done rows.
func readGroup(ctx context.Context, b *table.Builder, group pq.RowGroup, used []column, row []table.Cell, done int64) error {
	cursors := make([]cursor, len(used))
	chunks := group.ColumnChunks()
	for k, c := range used {
		cursors[k].pages = chunks[c.leaf].Pages()
		defer cursors[k].close()
	}
	for i := range group.NumRows() {
		if i%checkEvery == 0 {
			if err := ctx.Err(); err != nil {
				return err
			}
			rows, entries := b.Size()
			if err := memory.Check(rowBytes*int64(rows)+entryBytes*int64(entries), "the table"); err != nil {
				return err
			}
		}
		for k := range used {
			c := &used[k]
			switch v, err := cursors[k].next(); {
			case err != nil:
				return corrupt(fmt.Errorf("row %d, column %q: %w", done+i+1, c.Name, err))
			case v.IsNull():
				row[c.position] = table.Cell{Kind: table.Missing}
			default:
				row[c.position] = c.cell(v)
			}
		}
		if err := b.Add(row, 0); err != nil {
			return fmt.Errorf("row %d: %w", done+i+1, err)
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
