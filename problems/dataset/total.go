package dataset

import (
	"fmt"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/csv"
)

const (
	// totalTolerance allows for a total of numbers that were rounded afterwards.
	totalTolerance = 1e-3
	// leastTerms is the fewest numbers whose sum is unlikely to turn up by chance.
	leastTerms = 5
)

// warnOfTotal warns if the first or the last row of a table holds the sums of the others, whatever it is called.
// The target has to be such a sum, and so have at least half of the numeric columns. The targets are checked first,
// so that an ordinary table costs one pass over them.
func (d *Data) warnOfTotal(c comm.Comm) {
	if d.Columns == nil || d.Labels != nil || d.Y == nil {
		return
	}
	rows := comm.Total(c, d.rows())
	for _, candidate := range []int{rows - 1, 0} {
		// This row is out of range on all processes but one.
		own := candidate - d.FirstRow
		target := balanceOf(d.Y, own)
		c.Sum(target)
		if !target.isTotal(0) {
			continue
		}
		// Targets of both signs, such as the labels ±1, often sum to one of themselves, and so prove nothing alone.
		isOpposite := func(y float64) bool { return y*target[0] < 0 }
		mixed := comm.First(c, slices.ContainsFunc(d.Y, isOpposite)) >= 0
		totals, numeric := d.countTotals(c, own)
		if 2*totals < numeric || mixed && totals == 0 {
			continue
		}
		var warning string
		holds := 0 <= own && own < d.rows()
		if holds {
			file, line := d.Position(own)
			warning = (&Error{file, line, csv.ErrTotal}).Error()
			if line == 0 {
				warning = fmt.Sprintf("%s: row %d of the table: %v", file, candidate+1, csv.ErrTotal)
			}
		}
		warning = comm.Share(c, comm.First(c, holds), warning)
		if !slices.Contains(d.Warnings, warning) {
			d.Warnings = append(d.Warnings, warning)
		}
	}
}

// countTotals counts the numeric columns in which a row holds the sum of the others, and all those in which it has a value.
func (d *Data) countTotals(c comm.Comm, row int) (totals, numeric int) {
	_, cols := d.X.Dims()
	offsets, indices, values := d.X.Raw()
	columns := make(balances, balanceSize*cols)
	for i := range d.rows() {
		for k := int(offsets[i]); k < int(offsets[i+1]); k++ {
			columns.add(int(indices[k]), kernel.ValueAt(values, k), i == row)
		}
	}
	c.Sum(columns)
	j := 0
	for _, column := range d.Columns {
		if column.Categories == nil && column.MissingOf == "" && columns[balanceSize*j] != 0 {
			numeric++
			if columns.isTotal(j) {
				totals++
			}
		}
		j += cell.Width(column.Categories)
	}
	return totals, numeric
}

// balances holds three numbers for each column: its value in one row, the sum of its other values, and how many of
// those are not 0.
type balances []float64

const balanceSize = 3

// balanceOf returns the balance of one column, given a row that may be out of its range.
func balanceOf(values []float64, row int) balances {
	var own, sum float64
	var terms int
	for i, v := range values {
		if i == row {
			own = v
			continue
		}
		sum += v
		if v != 0 {
			terms++
		}
	}
	return balances{own, sum, float64(terms)}
}

func (b balances) add(column int, v float64, inRow bool) {
	own := b[balanceSize*column:]
	if inRow {
		own[0] = v
	} else if v != 0 {
		own[1] += v
		own[2]++
	}
}

func (b balances) isTotal(column int) bool {
	own := b[balanceSize*column:]
	return own[0] != 0 && own[2] >= leastTerms && math.Abs(own[0]-own[1]) <= totalTolerance*math.Abs(own[0])
}
