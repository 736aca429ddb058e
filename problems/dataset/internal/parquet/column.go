package parquet

import (
	"fmt"
	"slices"

	pq "github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
)

// column is a column at the top of the schema, or the range index of pandas.
type column struct {
	table.Field
	// position is the column's place among the fields.
	position int
	// leaf is its place among the chunks of a row group.
	leaf int
	// index takes the place of a chunk, if it is not nil.
	index *rangeIndex
	// cell is nil if the type is not supported.
	cell     converter
	typeName string
	// floatBits is 16 or 32 for floats of that size, and otherwise 0.
	floatBits int
	// scale is the number of digits after the point of a decimal, and otherwise 0.
	scale int
	// ticks is zero unless the column counts a unit that only Arrow's schema gives.
	ticks ticks
}

// storedColumns describes the columns that a file stores, but for unnamed row labels. With raw, the times
// that Arrow stores as integers remain integers.
func storedColumns(file *pq.File, raw bool) []column {
	var ticksOf map[string]ticks
	var errArrow error
	if encoded, found := file.Lookup(arrowKey); found && !raw {
		ticksOf, errArrow = arrowTicks(encoded)
	}
	var columns []column
	for _, source := range file.Root().Columns() {
		if unnamedIndex.MatchString(source.Name()) {
			continue
		}
		c := column{position: len(columns), leaf: source.Index(), typeName: "list, map or struct"}
		c.Name = source.Name()
		c.Kind = table.Number
		if source.Leaf() && !source.Repeated() {
			c.setType(source.Type())
			if mayHideUnit(source.Type()) {
				c.setTicks(ticksOf[c.Name], errArrow)
			}
		}
		columns = append(columns, c)
	}
	return columns
}

func (c *column) setType(t pq.Type) {
	c.typeName = t.String()
	c.Kind, c.cell = converterOf(t)
	if d, isDecimal := logicalType(t).(*format.DecimalType); isDecimal && d.Scale <= maxScale {
		c.scale = int(d.Scale)
	}
	if _, isHalf := logicalType(t).(*format.Float16Type); isHalf {
		c.floatBits = 16
	} else if t.Kind() == pq.Float {
		c.floatBits = 32
	}
}

// mayHideUnit reports whether t is the plain 64-bit integer, in which Arrow stores the times that Parquet has no type for.
func mayHideUnit(t pq.Type) bool {
	switch logicalType(t).(type) {
	case nil, *format.IntType:
		return t.Kind() == pq.Int64
	}
	return false
}

// setTicks amends a column of plain integers by what Arrow's schema says of it, or by the failure to read that schema.
func (c *column) setTicks(t ticks, errArrow error) {
	c.ticks = t
	switch {
	case errArrow != nil:
		c.typeName, c.cell = "INT64 with a corrupt Arrow schema", nil
	case t.perSecond != 0:
		c.typeName = t.typeName
		c.cell = duration(t.perSecond)
		c.Unit = cell.UnitDays
	case t.typeName != "":
		c.typeName, c.cell = t.typeName, nil
	}
}

// withRangeIndex appends the named range index of pandas to the columns, in the place where pandas stores any other
// index. It returns a warning instead if the file has lost the labels of its rows.
func withRangeIndex(file *pq.File, columns []column) (_ []column, warnings []string) {
	metadata, _ := file.Lookup(pandasKey)
	index := namedRange(metadata)
	if index == nil || slices.ContainsFunc(columns, func(c column) bool { return c.Name == index.name }) {
		return columns, nil
	}
	if !index.covers(file.NumRows()) {
		const lost = "pandas' index %q is left out: the table was partitioned or filtered without it; save it with reset_index() or index=True"
		return columns, []string{fmt.Sprintf(lost, index.name)}
	}
	c := column{position: len(columns), index: index, cell: integer(true), typeName: "range index"}
	c.Name, c.Kind = index.name, table.Number
	return append(columns, c), nil
}

// usedColumns returns the columns that b takes, each with the converter for its use, and refuses those that it cannot
// take.
func usedColumns(b *table.Builder, columns []column) (used []column, warnings []string, err error) {
	kinds := b.Kinds()
	inSchema := b.Fitted()
	for _, c := range columns {
		if !b.Used(c.position) {
			continue
		}
		kind := kinds[c.position]
		fitted, isFitted := inSchema[c.position]
		switch {
		case c.ticks.typeName != "" && isFitted && !isInDays(fitted):
			const bare = "column %q has the type %s, but the model knows no unit for it; it is read as the integers that the file stores"
			warnings = append(warnings, fmt.Sprintf(bare, c.Name, c.typeName))
			c.cell = integer(true)
		case c.cell == nil:
			return nil, nil, fmt.Errorf("column %q has the type %s, which is not supported; leave it out with --drop", c.Name, c.typeName)
		case c.Kind == table.Date && kind != table.Date:
			return nil, nil, fmt.Errorf("column %q has the type %s; read it as days with --dates, or leave it out with --drop", c.Name, c.typeName)
		case kind == table.Text && c.ticks.perSecond != 0:
			c.cell = durationCategory(c.ticks.perSecond)
		case kind == table.Text && c.floatBits != 0:
			c.cell = narrowCategory(c.cell, c.floatBits, fitted.Categories)
		case kind == table.Text && c.scale > 0:
			c.cell = decimalCategory(c.cell, c.scale, fitted.Categories)
		}
		used = append(used, c)
	}
	return used, warnings, nil
}
