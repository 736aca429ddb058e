package parquet

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/block"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/memory"
)

// valueBytes is what a decoded value may take beside its page: 8 bytes and a level.
const valueBytes = 9

// checkClaims holds the sizes in the footer and in every page header against each other,
// the file and memory, because the library allocates what a page header asks for.
func checkClaims(ctx context.Context, r io.ReaderAt, size int64, meta *format.FileMetaData, used []column) error {
	if meta.NumRows > block.MaxDim {
		return fmt.Errorf("%d rows are above the limit of %d", meta.NumRows, block.MaxDim)
	} else if meta.NumRows < 0 {
		return corrupt("the number of rows is negative")
	} else if err := memory.Check(rowBytes*meta.NumRows, "the table"); err != nil {
		return err
	}
	var raw []byte
	left := meta.NumRows
	for _, group := range meta.RowGroups {
		if group.NumRows < 0 || group.NumRows > left {
			return corrupt("the row groups hold more rows than the table")
		} else if group.NumRows == 0 {
			continue
		}
		left -= group.NumRows
		var need int64 // a page of each column is held at once
		for _, c := range used {
			if err := ctx.Err(); err != nil {
				return err
			}
			chunk := &group.Columns[c.leaf].MetaData
			start, length := chunk.DataPageOffset, chunk.TotalCompressedSize
			if chunk.DictionaryPageOffset != 0 {
				start = chunk.DictionaryPageOffset
			}
			if start < 0 || length < 0 || length > size-start {
				return corrupt(fmt.Errorf("column %q lies outside the file", c.Name))
			} else if err := memory.Check(length, "a column"); err != nil {
				return err
			}
			raw = slices.Grow(raw[:0], int(length))[:length]
			if n, err := r.ReadAt(raw, start); n < len(raw) {
				return corrupt(err)
			}
			peak, err := checkPages(raw, group.NumRows, chunk.TotalUncompressedSize)
			if err != nil {
				return corrupt(fmt.Errorf("column %q: %w", c.Name, err))
			}
			need += peak
		}
		if err := memory.Check(need, "a row group"); err != nil {
			return err
		}
	}
	if left != 0 {
		return corrupt("the row groups hold fewer rows than the table")
	}
	return nil
}

// checkPages walks the pages of a column chunk, and returns the memory that reading it takes.
func checkPages(raw []byte, rows, unpacked int64) (int64, error) {
	var dictionary, largest int64
	for len(raw) > 0 {
		var h format.PageHeader
		in := new(thrift.CompactProtocol).NewReaderFromBytes(raw)
		if err := thrift.NewDecoder(in).Decode(&h); err != nil {
			return 0, err
		}
		raw = raw[in.BytesRead():]
		stored, plain := int(h.CompressedPageSize), int64(h.UncompressedPageSize)
		if stored < 0 || stored > len(raw) || plain < 0 || plain > unpacked {
			return 0, errors.New("a page is larger than its column")
		}
		raw = raw[stored:]
		values := int64(h.DataPageHeader.V.NumValues)
		switch h.Type {
		case format.DictionaryPage:
			words := int64(h.DictionaryPageHeader.V.NumValues)
			if words < 0 || words > 8*plain { // each takes at least a bit
				return 0, errors.New("a dictionary has more values than fit in it")
			}
			dictionary += plain + valueBytes*words
			continue
		case format.DataPageV2:
			values = int64(h.DataPageHeaderV2.V.NumValues)
		}
		if values < 0 || values > rows {
			return 0, errors.New("there are more values than rows")
		}
		rows -= values
		largest = max(largest, plain+valueBytes*values)
	}
	if rows != 0 {
		return 0, errors.New("there are fewer values than rows")
	}
	return dictionary + largest, nil
}
