package estimator

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
)

// checkData checks that the parts of d agree, as they may not if a program filled it in.
func checkData(d *dataset.Data) error {
	if d == nil || d.X == nil {
		return badData("the data has no matrix")
	}
	rows, cols := d.X.Dims()
	width := 0
	for _, c := range d.Columns {
		width += cell.Width(c.Categories)
	}
	switch {
	case d.Y != nil && len(d.Y) != rows:
		return badData("%d targets for %d rows", len(d.Y), rows)
	case d.Columns != nil && width != cols:
		return badData("the matrix has %d columns, but the table's columns make %d", cols, width)
	case d.Indices != nil && len(d.Indices) != cols:
		return badData("%d indices for %d columns", len(d.Indices), cols)
	case d.Labels == nil:
		return nil
	}
	for i, y := range d.Y {
		if !(y >= 0 && y < float64(len(d.Labels)) && y == math.Trunc(y)) {
			return badData("target %v is not the position of a label", y).at(d, i)
		}
	}
	return nil
}
