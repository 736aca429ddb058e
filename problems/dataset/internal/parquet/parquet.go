// Package parquet reads flat Parquet tables.
package parquet

import (
	"context"
	"errors"
	"fmt"
	"io"

	pq "github.com/parquet-go/parquet-go"

	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
)

const (
	// Magic starts and ends a Parquet file.
	Magic = "PAR1"
	// EncryptedMagic takes the place of Magic in a file whose footer is encrypted.
	EncryptedMagic = "PARE"
)

// Table is a table, and the signs that it may not be what its writer meant.
type Table struct {
	*table.Table
	Warnings []string
}

// Read reads a table. The named range index of pandas is its last column.
func Read(ctx context.Context, r io.ReaderAt, size int64, opts table.Options) (*Table, error) {
	return readFile(ctx, r, size, opts, true)
}

// ReadStored is [Read] without the range index. It suits a file that is to hold one vector.
func ReadStored(ctx context.Context, r io.ReaderAt, size int64, opts table.Options) (*Table, error) {
	return readFile(ctx, r, size, opts, false)
}

func readFile(ctx context.Context, r io.ReaderAt, size int64, opts table.Options, withIndex bool) (t *Table, err error) {
	defer func() {
		// The library panics on some corrupt files.
		if p := recover(); p != nil {
			t = nil
			err = corrupt(p)
		}
	}()
	file, err := open(r, size)
	if err != nil {
		return nil, err
	}
	t = new(Table)
	columns := storedColumns(file, opts.RawDurations)
	if withIndex {
		columns, t.Warnings = withRangeIndex(file, columns)
	}
	b, err := newBuilder(columns, opts)
	if err != nil {
		return nil, err
	}
	used, warnings, err := usedColumns(b, columns)
	if err != nil {
		return nil, err
	}
	t.Warnings = append(t.Warnings, warnings...)
	chunks, err := readRows(ctx, r, file, b, used)
	if err != nil {
		return nil, err
	}
	t.Table, err = b.Join(chunks, 1)
	if err != nil {
		return nil, err
	}
	return t, nil
}

func open(r io.ReaderAt, size int64) (*pq.File, error) {
	var magic [len(Magic)]byte
	if _, err := r.ReadAt(magic[:], 0); err == nil && string(magic[:]) == EncryptedMagic {
		return nil, errors.New("encrypted Parquet files are not supported")
	}
	file, err := pq.OpenFile(r, size, pq.SkipPageIndex(true), pq.SkipBloomFilters(true))
	if err != nil {
		return nil, corrupt(err)
	}
	return file, nil
}

// newBuilder returns a builder for the columns.
func newBuilder(columns []column, opts table.Options) (*table.Builder, error) {
	fields := make([]table.Field, len(columns))
	for k, c := range columns {
		fields[k] = c.Field
	}
	return table.New(fields, opts)
}

func corrupt(cause any) error {
	return fmt.Errorf("the Parquet file is truncated or corrupt: %v", cause)
}
