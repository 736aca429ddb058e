package dataset

import (
	"github.com/msbacon/msbacon-sparse/internal/comm"
	"github.com/msbacon/msbacon-sparse/internal/csr"
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/memory"
	"github.com/msbacon/msbacon-sparse/internal/onehot"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// fillMissing takes a table in which each numeric column is followed by its indicator, and is 0 where that is 1. It puts
// the column's mean over all processes there, and removes the indicators that are 0 throughout.
func (d *Data) fillMissing(c comm.Comm) (err error) {
	offsets, indices, values := d.X.Raw()
	_, cols := d.X.Dims()
	rows, sums := float64(comm.Total(c, d.rows())), make([]float64, 2*cols)
	for k, j := range indices {
		sums[j] += kernel.ValueAt(values, k) / rows // which cannot overflow
		sums[cols+int(j)]++
	}
	c.Sum(sums)
	place, fill, kept := make([]int32, cols), make([]float64, cols), d.Columns[:0]
	j, width := 0, 0
	for _, column := range d.Columns {
		missing := sums[cols+j]
		if column.MissingOf != "" {
			fill[j] = sums[j-1] * (rows / max(rows-missing, 1))
			if kept[len(kept)-1].Mean = fill[j]; missing == 0 {
				j++
				continue
			}
		}
		for range onehot.Width(column.Categories) {
			place[j], j, width = int32(width), j+1, width+1
		}
		kept = append(kept, column)
	}
	size := len(indices)
	for _, j := range indices {
		if fill[j] != 0 {
			size++
		}
	}
	if err := memory.Check(12*int64(len(indices)+size), "filling the table"); err != nil {
		return err
	}
	ends, filledIndices, filled := make([]int64, len(offsets)), make([]int32, 0, size), make([]float64, 0, size)
	for i := range d.rows() {
		lo, hi := int(offsets[i]), int(offsets[i+1])
		for k, j := range indices[lo:hi] {
			if fill[j] != 0 {
				filledIndices, filled = append(filledIndices, place[j]-1), append(filled, fill[j])
			}
			filledIndices, filled = append(filledIndices, place[j]), append(filled, kernel.ValueAt(csr.Window(values, lo, hi), k))
		}
		ends[i+1] = int64(len(filled))
	}
	d.Columns = kept
	d.X, err = sparse.New(d.rows(), width, ends, filledIndices, filled)
	return err
}
