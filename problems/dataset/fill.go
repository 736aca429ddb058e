package dataset

import (
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/memory"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// fillMissing takes a table in which each numeric column is followed by its indicator, and is 0 where that is 1. It puts
// the column's mean over all processes there, and removes the indicators that are 0 throughout.
func (d *Data) fillMissing(c comm.Comm) error {
	_, cols := d.X.Dims()
	rows, totals := comm.Total(c, d.rows()), columnTotals(c, d.X)
	// fill has, for each indicator, the mean of the column before it.
	place, fill := make([]int32, cols), make([]float64, cols)
	kept := d.Columns[:0]
	j, width := 0, 0
	for _, column := range d.Columns {
		if column.MissingOf != "" {
			missing := totals[j].Count
			fill[j] = totals[j-1].over(rows - missing)
			kept[len(kept)-1].Mean = fill[j]
			if missing == 0 {
				j++
				continue
			}
		}
		for range cell.Width(column.Categories) {
			place[j] = int32(width)
			j++
			width++
		}
		kept = append(kept, column)
	}
	x, err := withMeans(d.X, fill, place, width)
	d.Columns, d.X = kept, x
	return err
}

// columnTotals sums the entries of each column over all processes.
func columnTotals(c comm.Comm, x *sparse.Matrix) []total {
	_, cols := x.Dims()
	_, indices, values := x.Raw()
	own := make([]total, cols)
	for k, j := range indices {
		own[j].add(kernel.ValueAt(values, k))
	}
	if c.Size() == 1 {
		return own
	}
	all := make([]total, cols)
	for rank := range c.Size() {
		for j, t := range comm.Share(c, rank, own) {
			all[j].merge(t)
		}
	}
	return all
}

// withMeans returns x with column j moved to place[j], and with fill[j] before each entry of that column.
func withMeans(x *sparse.Matrix, fill []float64, place []int32, cols int) (*sparse.Matrix, error) {
	rows, _ := x.Dims()
	offsets, indices, values := x.Raw()
	size := len(indices)
	for _, j := range indices {
		if fill[j] != 0 {
			size++
		}
	}
	if err := memory.Check(12*int64(len(indices)+size), "filling the table"); err != nil {
		return nil, err
	}
	ends := make([]int64, len(offsets))
	filledIndices := make([]int32, 0, size)
	filled := make([]float64, 0, size)
	for i := range rows {
		for k := int(offsets[i]); k < int(offsets[i+1]); k++ {
			j := indices[k]
			if fill[j] != 0 {
				filledIndices = append(filledIndices, place[j]-1)
				filled = append(filled, fill[j])
			}
			filledIndices = append(filledIndices, place[j])
			filled = append(filled, kernel.ValueAt(values, k))
		}
		ends[i+1] = int64(len(filled))
	}
	return sparse.New(rows, cols, ends, filledIndices, filled)
}
