package parquet

import (
	"bytes"
	"io"
	"sync"

	pq "github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/delta"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// The library misreads two kinds of valid page, so their headers are rewritten in a copy of the column chunk:
//
//   - It decodes INT32 deltas of 33 bits, which DuckDB writes, to garbage. Such pages get an encoding of our own.
//   - It tries to unpack a version 2 page that has nulls alone, and so no bytes. That is marked as not compressed.

// repair changes the header of a page in a column of the given type, and reports whether it had to.
func repair(h *format.PageHeader, t format.Type) (changed bool) {
	encoding := &h.DataPageHeader.V.Encoding
	if v2 := &h.DataPageHeaderV2.V; h.Type == format.DataPageV2 {
		encoding = &v2.Encoding
		if h.CompressedPageSize == v2.DefinitionLevelsByteLength+v2.RepetitionLevelsByteLength {
			v2.IsCompressed = thrift.New(false)
			changed = true
		}
	}
	if h.Type != format.DictionaryPage && t == format.Int32 && *encoding == format.DeltaBinaryPacked {
		registerWideDeltas()
		*encoding, changed = wideDeltasCode, true
	}
	return changed
}

// repairedPages returns the pages of a column chunk that [checkPages] has passed. It changes meta.
func repairedPages(r io.ReaderAt, chunk pq.ColumnChunk, meta *format.ColumnMetaData) (pq.Pages, error) {
	raw := make([]byte, meta.TotalCompressedSize)
	if n, err := r.ReadAt(raw, firstPage(meta)); n < len(raw) {
		return nil, err
	}
	var repaired []byte
	err := eachPage(raw, func(h *format.PageHeader, data []byte) error {
		repair(h, meta.Type)
		header, err := thrift.Marshal(new(thrift.CompactProtocol), h)
		repaired = append(append(repaired, header...), data...)
		return err
	})
	meta.DictionaryPageOffset = 0
	meta.DataPageOffset = 0
	meta.TotalCompressedSize = int64(len(repaired))
	return chunk.(*pq.FileColumnChunk).PagesFrom(bytes.NewReader(repaired)), err
}

// wideDeltasCode is far beyond the encodings of the format.
const wideDeltasCode format.Encoding = 0x6d73

var registerWideDeltas = sync.OnceFunc(func() { pq.RegisterEncoding(new(wideDeltas)) })

// wideDeltas is DELTA_BINARY_PACKED with sums of 64 bits, of which an INT32 is the low half.
type wideDeltas struct{ delta.BinaryPackedEncoding }

func (*wideDeltas) Encoding() format.Encoding { return wideDeltasCode }

func (e *wideDeltas) DecodeInt32(dst []int32, src []byte) ([]int32, error) {
	wide, err := e.DecodeInt64(nil, src)
	dst = dst[:0]
	for _, v := range wide {
		dst = append(dst, int32(v))
	}
	return dst, err
}
