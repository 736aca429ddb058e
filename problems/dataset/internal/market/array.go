package market

import (
	"context"
	"fmt"

	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/block"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/number"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// numbers is the format with one number a line. It stores them as labels.
type numbers struct {
	infinite bool // inf and -inf are numbers too
}

func (numbers) Bound(chunk []byte) block.Size { return block.Size{Labels: countLines(chunk)} }

func (n numbers) Parse(b *block.Block[struct{}], chunk []byte) error {
	for i := 0; i < len(chunk); b.Lines++ {
		k := b.Used.Labels
		start, blank := endLine(chunk, i)
		if blank {
			b.Skip(k)
			i = start + 1
			continue
		}
		v, end, err := text.Float(chunk, start, "value")
		if err != nil && n.infinite {
			field := text.Field(chunk, start)
			if inf, ok := number.Infinity(field); ok {
				v = inf
				end = start + len(field)
				err = nil
			}
		}
		if err != nil {
			return err
		}
		end, ok := endLine(chunk, end)
		if !ok {
			return fmt.Errorf("expected one number a line, found also %s", text.Quote(text.Field(chunk, end)))
		}
		if k >= len(b.Labels) {
			return text.ErrChanged
		}
		b.Labels[k] = v
		b.Used.Labels = k + 1
		i = end + 1
	}
	return nil
}

// readArray returns the values in the order of the file.
func (h *header) readArray(ctx context.Context, src *text.Source, threads int, format numbers) ([]float64, error) {
	list, err := parseBody(ctx, h, src, threads, format)
	if err != nil {
		return nil, err
	}
	return list.Join().Labels, nil
}

// compress returns the nonzeros of an array, which is stored by columns: whole
// ones, or with symmetry their parts in the lower triangle.
func (h *header) compress(array []float64) (*sparse.Matrix, error) {
	// Each row meets its columns in ascending order: the stored ones up to the
	// diagonal, then those mirrored from the column of the same number.
	each := func(visit func(i, j int, v float64)) {
		rest := array
		for j := range h.cols {
			top := 0
			if h.mirror > 0 {
				top = j
			} else if h.mirror < 0 {
				top = j + 1
			}
			for k, v := range rest[:h.rows-top] {
				if i := top + k; v != 0 {
					visit(i, j, v)
					if h.mirror != 0 && i != j {
						visit(j, i, h.mirror*v)
					}
				}
			}
			rest = rest[h.rows-top:]
		}
	}
	m := byRow(h.rows, each)
	return sparse.New(h.rows, h.cols, m.Offsets, m.Indices, m.Values)
}
