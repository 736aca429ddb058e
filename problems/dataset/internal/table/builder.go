package table

import (
	"fmt"
	"maps"
	"slices"
	"sort"

	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/block"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/memory"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/number"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// Builder collects rows. Categories are not known in advance, so each numeric column
// and each category gets an id as it appears, and Finish turns ids into columns.
type Builder struct {
	all, features, aside []*column
	target               *column
	used                 []bool
	dropMissing          bool
	ids                  int
	scratch              [32]byte

	offsets         []int64
	indices         []int32
	values          []float64
	runs            []run
	dropped, unseen int
}

// run starts a stretch of rows on consecutive lines.
type run struct{ row, line int }

func (b *Builder) addFeature(c *column) *column {
	c.id, b.features = int32(b.ids), append(b.features, c)
	b.ids++
	return c
}

func (b *Builder) reset() {
	b.offsets, b.indices, b.values, b.runs, b.dropped, b.unseen = []int64{0}, nil, nil, nil, 0, 0
	for _, c := range b.all {
		c.values = nil
	}
}

// Used reports whether Add looks at a field.
func (b *Builder) Used(field int) bool { return b.used[field] }

// Size returns the rows and entries added since the last Finish.
func (b *Builder) Size() (rows, entries int) { return len(b.offsets) - 1, len(b.indices) }

// Add takes a row, with a cell for every field. line is 0 if the format has no lines.
// An error names the column, but not the row.
func (b *Builder) Add(row []Cell, line int) error {
	drop := false
	for _, c := range b.all {
		cell := &row[c.field]
		if why := c.check(cell); why != Number {
			if !b.dropMissing || why == Malformed {
				return c.fault(cell, why)
			}
			drop = true
		}
	}
	if drop {
		b.dropped++
		return nil
	}
	if err := b.reserve(); err != nil {
		return err
	}
	for _, c := range b.features {
		id, v := c.id, row[c.field].Value
		if c.kind == Text {
			var err error
			if id, err = b.lookUp(c, &row[c.field], &b.ids); err != nil {
				return err
			}
			v = 1
		}
		if id < 0 {
			b.unseen++
		} else if v != 0 {
			b.indices, b.values = append(b.indices, id), append(b.values, v)
		}
	}
	if c := b.target; c != nil {
		v := row[c.field].Value
		if c.kind == Text {
			id, err := b.lookUp(c, &row[c.field], new(len(c.ids)))
			if err != nil {
				return err
			}
			v = float64(id)
		}
		c.values = append(c.values, v)
	}
	for _, c := range b.aside {
		c.values = append(c.values, row[c.field].Value)
	}
	i, n := len(b.offsets)-1, len(b.runs)
	if line > 0 && (n == 0 || line-b.runs[n-1].line != i-b.runs[n-1].row) {
		b.runs = append(b.runs, run{i, line})
	}
	b.offsets = append(b.offsets, int64(len(b.indices)))
	return nil
}

// reserve makes room for a row, if memory allows.
func (b *Builder) reserve() error {
	rows, entries := b.Size()
	if rows >= block.MaxDim || b.ids+len(b.features) > block.MaxDim {
		return fmt.Errorf("the table has more than the limit of %d rows or columns", block.MaxDim)
	}
	if entries+len(b.features) <= cap(b.indices) && len(b.offsets) < cap(b.offsets) {
		return nil
	}
	moreRows, more := rows/2+1, entries/2+len(b.features)
	need := 12*int64(entries+more) + 8*int64(2+len(b.aside))*int64(rows+moreRows)
	if err := memory.Check(need, "the table"); err != nil {
		return err
	}
	if len(b.offsets) == cap(b.offsets) {
		b.offsets = slices.Grow(b.offsets, moreRows)
	}
	if entries+len(b.features) > cap(b.indices) {
		b.indices, b.values = slices.Grow(b.indices, more), slices.Grow(b.values, more)
	}
	return nil
}

// lookUp returns the id of a cell's category. A new one takes *next, or is −1 under a schema.
func (b *Builder) lookUp(c *column, cell *Cell, next *int) (int32, error) {
	name := category(b.scratch[:0], cell)
	if id, ok := c.ids[string(name)]; ok {
		return id, nil
	} else if c.fixed {
		if id, ok := c.ids[string(cell.Text)]; ok {
			return id, nil
		}
		return -1, nil
	} else if len(c.ids) == MaxCategories {
		return 0, fmt.Errorf("column %s has more than the limit of %d categories; --drop leaves it out", text.Quote(c.name), MaxCategories)
	} else if c.ids == nil {
		c.ids = make(map[string]int32)
	}
	id := int32(*next)
	c.ids[string(name)] = id
	*next++
	return id, nil
}

// Finish returns the rows added since the last call, with the categories seen so far.
func (b *Builder) Finish() (*Table, error) {
	defer b.reset()
	rows, _ := b.Size()
	if rows == 0 && b.dropped > 0 {
		return nil, fmt.Errorf("all %d rows have a missing value; --drop leaves out a column", b.dropped)
	} else if rows == 0 {
		return nil, text.ErrEmpty
	}
	t := &Table{Columns: make([]Column, len(b.features)), Dropped: b.dropped, Unseen: b.unseen, Line: lines(b.runs, rows)}
	place, cols := make([]int32, b.ids), int32(0)
	for k, c := range b.features {
		t.Columns[k].Name = c.name
		if c.kind != Text {
			place[c.id] = cols
			cols++
			continue
		}
		t.Columns[k].Categories = slices.Sorted(maps.Keys(c.ids))
		for _, name := range t.Columns[k].Categories {
			place[c.ids[name]] = cols
			cols++
		}
	}
	for k, id := range b.indices {
		b.indices[k] = place[id]
	}
	if c := b.target; c != nil {
		t.Target, t.Y = c.name, c.values
		if c.kind == Text {
			t.Labels = c.decodeLabels()
		}
	}
	for _, c := range b.aside {
		t.Aside = append(t.Aside, c.values)
	}
	if !slices.ContainsFunc(b.values, func(v float64) bool { return v != 1 }) {
		b.values = nil
	}
	var err error
	t.X, err = sparse.New(rows, int(cols), b.offsets, b.indices, b.values)
	return t, err
}

// decodeLabels replaces ids by places among the labels, which it returns. If all
// labels are numbers, it replaces ids by those, and returns nil.
func (c *column) decodeLabels() []string {
	labels := slices.Sorted(maps.Keys(c.ids))
	value, numeric := make([]float64, len(labels)), true
	for _, label := range labels {
		v, err := number.Parse([]byte(label))
		value[c.ids[label]], numeric = v, numeric && err == nil
	}
	if numeric {
		labels = nil
	}
	for k, label := range labels {
		value[c.ids[label]] = float64(k)
	}
	for i, id := range c.values {
		c.values[i] = value[int(id)]
	}
	return labels
}

func lines(runs []run, rows int) func(int) int {
	return func(row int) int {
		k := sort.Search(len(runs), func(k int) bool { return runs[k].row > row })
		if k == 0 || row >= rows {
			return 0
		}
		return runs[k-1].line + row - runs[k-1].row
	}
}

// Keeps reports whether Add would take a row without dropping or refusing it.
func (b *Builder) Keeps(row []Cell) bool {
	return !slices.ContainsFunc(b.all, func(c *column) bool { return c.check(&row[c.field]) != Number })
}
