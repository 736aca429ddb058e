package parquet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/msbacon/msbacon-sparse/internal/memory"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/block"
)

// valueBytes is what a decoded value may take beside its page: 8 bytes and a level.
const valueBytes = 9

// Some writers understate the size of a column. A page may exceed it if it unpacks to no more than
// likelyRatio times its own size, and smallPage.
const likelyRatio, smallPage = 100, 1 << 20

// checkClaims holds the sizes in the footer and in every page header against each other,
// the file and memory, because the library allocates what a page header asks for. It marks the
// column chunks that need a [repair].
func checkClaims(ctx context.Context, r io.ReaderAt, size int64, meta *format.FileMetaData, used []column, damaged map[*format.ColumnMetaData]bool) error {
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
			start, length := firstPage(chunk), chunk.TotalCompressedSize
			if start < 0 || length < 0 || length > size-start {
				return corrupt(fmt.Errorf("column %q lies outside the file", c.Name))
			} else if err := memory.Check(length, "a column"); err != nil {
				return err
			}
			raw = slices.Grow(raw[:0], int(length))[:length]
			if n, err := r.ReadAt(raw, start); n < len(raw) {
				return corrupt(err)
			}
			peak, needsRepair, err := checkPages(raw, group.NumRows, chunk)
			if err != nil {
				return corrupt(fmt.Errorf("column %q: %w", c.Name, err))
			}
			need += peak
			if needsRepair {
				need += 2 * length
				damaged[chunk] = true
			}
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

func firstPage(chunk *format.ColumnMetaData) int64 {
	return cmp.Or(chunk.DictionaryPageOffset, chunk.DataPageOffset)
}

var errLargePage = errors.New("a page is larger than its column")

// eachPage visits the pages of a column chunk, as they are stored.
func eachPage(raw []byte, visit func(h *format.PageHeader, data []byte) error) error {
	for len(raw) > 0 {
		var h format.PageHeader
		in := new(thrift.CompactProtocol).NewReaderFromBytes(raw)
		if err := thrift.NewDecoder(in).Decode(&h); err != nil {
			return err
		}
		raw = raw[in.BytesRead():]
		if h.CompressedPageSize < 0 || int(h.CompressedPageSize) > len(raw) {
			return errLargePage
		}
		if err := visit(&h, raw[:h.CompressedPageSize]); err != nil {
			return err
		}
		raw = raw[h.CompressedPageSize:]
	}
	return nil
}

// checkPages walks the pages of a column chunk, and returns the memory that reading it takes.
func checkPages(raw []byte, rows int64, chunk *format.ColumnMetaData) (need int64, needsRepair bool, err error) {
	var dictionary, largest int64
	err = eachPage(raw, func(h *format.PageHeader, data []byte) error {
		plain, values := int64(h.UncompressedPageSize), int64(h.DataPageHeader.V.NumValues)
		if plain < 0 || plain > max(chunk.TotalUncompressedSize, likelyRatio*int64(len(data))+smallPage) {
			return errLargePage
		}
		needsRepair = repair(h, chunk.Type) || needsRepair
		switch h.Type {
		case format.DictionaryPage:
			words := int64(h.DictionaryPageHeader.V.NumValues)
			dictionary += plain + valueBytes*words
			// Each value takes at least one bit.
			if words < 0 || words > 8*plain {
				return errors.New("a dictionary has more values than fit in it")
			}
			return nil
		case format.DataPageV2:
			values = int64(h.DataPageHeaderV2.V.NumValues)
		}
		if values < 0 || values > rows {
			return errors.New("there are more values than rows")
		}
		rows -= values
		largest = max(largest, plain+valueBytes*values)
		return nil
	})
	if err == nil && rows != 0 {
		err = errors.New("there are fewer values than rows")
	}
	return dictionary + largest, needsRepair, err
}
