package market

import (
	"context"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/memory"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/block"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
	"github.com/msbacon/msbacon-sparse/sparse"
)

type triplet struct {
	row, col int32
	value    float64
}

// ReadRows returns the rows that span picks from a matrix's. It scans coordinates in pieces
// of the given size, and holds no entry of another row for longer. An array is read whole.
func ReadRows(ctx context.Context, src *text.Source, threads, size int, span func(rows int) (lo, hi int)) (*sparse.Matrix, error) {
	h, err := readHeader(src)
	if err != nil {
		return nil, err
	}
	lo, hi := span(h.rows)
	if h.array {
		m, err := h.read(ctx, src, threads)
		if err != nil {
			return nil, err
		}
		return block.CopyRows(m, lo, hi)
	}
	var kept [][]triplet
	var found, held int
	format := &coordinates{header: h}
	for piece, err := range src.Pieces(size) {
		if err != nil {
			return nil, err
		}
		list, err := block.Parse(ctx, piece, threads, format)
		if err := checkCount(h, list, found, false, err); err != nil {
			return nil, err
		}
		own := h.pick(list.Blocks, int32(lo), int32(hi))
		kept = append(kept, own)
		found += list.Size.Entries
		held += len(own)
		if err := memory.Check((16+12)*int64(held), "the matrix"); err != nil {
			return nil, err
		}
	}
	if err := checkCount(h, new(block.List[rowIndex]), found, true, nil); err != nil {
		return nil, err
	}
	m := byRow(hi-lo, func(visit func(i, j int, v float64)) {
		for _, piece := range kept {
			for _, t := range piece {
				visit(int(t.row), int(t.col), t.value)
			}
		}
	})
	return h.finish(m, false, lo, threads)
}

// pick returns the entries, mirrored ones too, in the rows from lo to hi, counted from lo.
func (h *header) pick(blocks []*part, lo, hi int32) (own []triplet) {
	var buf []int32
	for _, b := range blocks {
		for k, i := range b.Extra.expand(&buf) {
			j, v := b.Indices[k], kernel.ValueAt(b.Values, k)
			if lo <= i && i < hi {
				own = append(own, triplet{i - lo, j, v})
			}
			if h.mirror != 0 && j != i && lo <= j && j < hi {
				own = append(own, triplet{j - lo, i, h.mirror * v})
			}
		}
	}
	return own
}
