package parquet

import (
	"slices"
	"strconv"
	"strings"

	pq "github.com/parquet-go/parquet-go"

	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
)

// daysSuffix ends the name of a duration as a category.
const daysSuffix = " days"

// duration reads a length of time as days, the unit of dates, whatever unit its writer chose.
func duration(perSecond int64) converter {
	return func(v pq.Value) table.Cell {
		return table.Cell{Kind: table.Date, Value: days(v.Int64(), perSecond)}
	}
}

// durationCategory names a length of time by its days, as in "2.5 days".
func durationCategory(perSecond int64) converter {
	var name []byte
	return func(v pq.Value) table.Cell {
		name = strconv.AppendFloat(name[:0], days(v.Int64(), perSecond), 'f', -1, 64)
		name = append(name, daysSuffix...)
		return table.Cell{Kind: table.Text, Text: name}
	}
}

// isInDays reports whether a model's column records that it was read as days. One that does not has seen bare numbers.
func isInDays(c table.Column) bool {
	hasUnit := func(category string) bool { return strings.HasSuffix(category, daysSuffix) }
	return c.Unit == cell.UnitDays || c.Dates != "" || slices.ContainsFunc(c.Categories, hasUnit)
}
