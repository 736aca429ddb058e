package market

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/msbacon/msbacon-sparse/internal/kernel/csr"
	"github.com/msbacon/msbacon-sparse/internal/memory/pages"
	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/block"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// maxScatter limits the threads that sort entries into rows. Each scans all entries
// for its own rows, so with more of them the scanning outweighs the writing.
const maxScatter = 8

func (h *header) readCoordinates(ctx context.Context, src *text.Source, threads int) (*sparse.Matrix, error) {
	list, err := parseBody(ctx, h, src, threads, &coordinates{header: h})
	if err != nil {
		return nil, err
	}
	var m block.Joined
	byRow, strict := order(list.Blocks)
	if byRow && h.mirror == 0 {
		m = list.Join()
		m.Offsets = h.offsets(list.Blocks)
	} else {
		m = h.scatter(list)
		strict = false
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return h.finish(m, strict, 0, threads)
}

// finish makes a matrix of the rows from first on. Unless they are known to ascend strictly,
// it sorts them and sums their repeats.
func (h *header) finish(m block.Joined, strict bool, first, threads int) (*sparse.Matrix, error) {
	if !strict && sortRows(m, threads) {
		if err := sumRepeats(&m, first); err != nil {
			return nil, err
		}
	}
	return sparse.New(len(m.Offsets)-1, h.cols, m.Offsets, m.Indices, m.Values)
}

// order reports whether the rows never descend, and whether the columns of each
// row then strictly ascend.
func order(blocks []*part) (byRow, strict bool) {
	strict = true
	// These are the row and the column of the previous entry.
	row, col := int32(-1), int32(-1)
	for _, b := range blocks {
		if b.Used.Entries == 0 {
			continue
		}
		runs := b.Extra.runs
		if len(runs) == 0 || runs[0].row < row {
			return false, false
		}
		strict = strict && b.Extra.strict && (runs[0].row > row || b.Indices[0] > col)
		row = runs[len(runs)-1].row
		col = b.Indices[b.Used.Entries-1]
	}
	return true, strict
}

// offsets returns the row offsets of entries that are already in order of row.
func (h *header) offsets(blocks []*part) []int64 {
	counts := pages.Make[int64](h.rows + 1)
	for _, b := range blocks {
		for _, r := range b.Extra.runs {
			counts[r.row+1] += int64(r.length)
		}
	}
	cursors(counts)
	return counts
}

// scatter is a counting sort by row, which also adds the mirrored entries. A row
// keeps the order of the file, so one that is sorted by column needs no more work.
func (h *header) scatter(list *block.List[rowIndex]) block.Joined {
	parts := min(list.Parts(), maxScatter)
	// sweep shows every block to every thread, with the rows that the thread owns.
	sweep := func(visit func(b *part, rows []int32, lo, hi int32)) {
		team.Run(parts, func(p int) {
			lo, hi := team.Span(h.rows, parts, p)
			var buf []int32
			for _, b := range list.Blocks {
				visit(b, b.Extra.expand(&buf), int32(lo), int32(hi))
			}
		})
	}
	mirrored := h.mirror != 0
	counts := pages.Make[int64](h.rows + 2)
	sweep(func(b *part, rows []int32, lo, hi int32) {
		for k, i := range rows {
			if lo <= i && i < hi {
				counts[int(i)+2]++
			}
			if j := b.Indices[k]; mirrored && j != i && lo <= j && j < hi {
				counts[int(j)+2]++
			}
		}
	})
	next, total := cursors(counts)
	m := block.Joined{Offsets: counts[:h.rows+1], Indices: pages.Make[int32](total)}
	if h.mirror < 0 || slices.ContainsFunc(list.Blocks, func(b *part) bool { return b.Values != nil }) {
		m.Values = pages.Make[float64](total)
	}
	sweep(func(b *part, rows []int32, lo, hi int32) {
		put := func(i, j int32, v float64) {
			m.Indices[next[i]] = j
			if m.Values != nil {
				m.Values[next[i]] = v
			}
			next[i]++
		}
		for k, i := range rows {
			j, v := b.Indices[k], 1.0
			if b.Values != nil {
				v = b.Values[k]
			}
			if lo <= i && i < hi {
				put(i, j, v)
			}
			if mirrored && j != i && lo <= j && j < hi {
				put(j, i, h.mirror*v)
			}
		}
	})
	return m
}

// sortRows orders each row by column, and reports whether any column is repeated.
func sortRows(m block.Joined, threads int) (repeats bool) {
	var found atomic.Bool
	parts := team.Parts(threads, len(m.Indices))
	team.Run(parts, func(p int) {
		var sorter csr.Sorter[int32]
		first, last := team.Span(len(m.Offsets)-1, parts, p)
		for i := first; i < last; i++ {
			lo, hi := int(m.Offsets[i]), int(m.Offsets[i+1])
			if row := m.Indices[lo:hi]; !ascends(row) {
				sorter.Sort(row, csr.Window(m.Values, lo, hi))
				if !ascends(row) {
					found.Store(true)
				}
			}
		}
	})
	return found.Load()
}

func ascends(row []int32) bool {
	for k := 1; k < len(row); k++ {
		if row[k] <= row[k-1] {
			return false
		}
	}
	return true
}

// sumRepeats merges neighbours that share a position, in place.
func sumRepeats(m *block.Joined, first int) error {
	if m.Values == nil {
		m.Values = slices.Repeat([]float64{1}, len(m.Indices))
	}
	var k, kept int64
	for i := range len(m.Offsets) - 1 {
		for ; k < m.Offsets[i+1]; k++ {
			j := m.Indices[k]
			if kept == m.Offsets[i] || j != m.Indices[kept-1] {
				m.Indices[kept], m.Values[kept] = j, m.Values[k]
				kept++
				continue
			}
			m.Values[kept-1] += m.Values[k]
			if math.IsInf(m.Values[kept-1], 0) {
				return fmt.Errorf("the sum of the entries in row %d, column %d is too large for a 64-bit float", first+i+1, j+1)
			}
		}
		m.Offsets[i+1] = kept
	}
	m.Indices = m.Indices[:kept]
	m.Values = m.Values[:kept]
	return nil
}
