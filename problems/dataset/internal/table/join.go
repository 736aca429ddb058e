package table

import (
	"fmt"
	"slices"
	"sort"

	"github.com/msbacon/msbacon-sparse/internal/memory/pages"
	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/block"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// placement holds, for each id of one builder, its column or its label's position. At first it only marks those in use.
type placement struct {
	columns []int32
	labels  []float64
}

// Join returns the table of some chunks of b and its forks, with the categories that they have. It empties the chunks.
// If every row was dropped, the table has none, since other parts of the whole may have some.
func (b *Builder) Join(chunks []*Chunk, threads int) (*Table, error) {
	b.held.Store(0)
	t := &Table{RowLabels: b.rowLabels}
	firstRow, firstEntry := make([]int, len(chunks)+1), make([]int, len(chunks)+1)
	var runs []run
	for k, c := range chunks {
		firstRow[k+1] = firstRow[k] + len(c.ends)
		firstEntry[k+1] = firstEntry[k] + len(c.ids)
		t.Dropped += c.dropped
		t.Unseen += c.unseen
		for _, r := range c.runs {
			runs = append(runs, run{firstRow[k] + r.row, r.line})
		}
	}
	rows, entries := firstRow[len(chunks)], firstEntry[len(chunks)]
	if rows == 0 && t.Dropped == 0 {
		return nil, text.ErrEmpty
	}
	places := markUsed(chunks)
	cols, err := b.placeColumns(t, places)
	if err != nil {
		return nil, err
	} else if max(rows, cols) > block.MaxDim {
		return nil, fmt.Errorf("the table has more than the limit of %d rows or columns", block.MaxDim)
	}
	t.Line = lines(runs, rows)
	t.Labels = placeLabels(places)
	m := matrix{offsets: pages.Make[int64](rows + 1), indices: pages.Make[int32](entries)}
	if slices.ContainsFunc(chunks, func(c *Chunk) bool { return c.singles != nil || c.doubles != nil }) {
		m.values = pages.Make[float64](entries)
	}
	for range b.targets + b.aside {
		m.others = append(m.others, pages.Make[float64](rows))
	}
	parts := team.Parts(threads, entries)
	team.Run(parts, func(p int) {
		for k, end := team.Span(len(chunks), parts, p); k < end; k++ {
			m.take(chunks[k], places[chunks[k].builder], firstRow[k], firstEntry[k])
		}
	})
	if b.targets > 0 {
		t.Target, t.Y = b.columns[0].Name, m.others[0]
	}
	if b.aside > 0 {
		t.Aside = m.others[b.targets:]
	}
	t.X, err = sparse.New(rows, cols, m.offsets, m.indices, m.values)
	return t, err
}

// markUsed returns placements that are 1 for the ids in the chunks. A builder may have seen other rows too.
func markUsed(chunks []*Chunk) map[*Builder]placement {
	places := map[*Builder]placement{}
	for _, c := range chunks {
		p, ok := places[c.builder]
		if !ok {
			p = placement{make([]int32, len(c.builder.terms)), make([]float64, len(c.builder.labels))}
			places[c.builder] = p
		}
		for _, id := range c.ids {
			p.columns[id] = 1
		}
		for i := 0; i < len(c.ends) && len(p.labels) > 0; i++ {
			p.labels[int(c.others[0][i])] = 1
		}
	}
	return places
}

// placeColumns sets the table's columns, and the place of every id among them. It returns their number.
func (b *Builder) placeColumns(t *Table, places map[*Builder]placement) (cols int, err error) {
	first, categories := make([]int, len(b.columns)), make([][]string, len(b.columns))
	for fork, p := range places {
		for id, term := range fork.terms {
			if c := &b.columns[term.column]; c.Kind == Text && !c.Fixed && p.columns[id] != 0 {
				categories[term.column] = append(categories[term.column], term.category)
			}
		}
	}
	t.Columns = make([]Column, 0, len(b.features()))
	for k := b.targets + b.aside; k < len(b.columns); k++ {
		c := b.columns[k].Column
		slices.Sort(categories[k])
		if !b.columns[k].Fixed {
			c.Categories = slices.Compact(categories[k])
		}
		categories[k] = c.Categories
		if len(c.Categories) > MaxCategories {
			return 0, b.columns[k].tooMany()
		}
		t.Columns = append(t.Columns, c)
		first[k] = cols
		cols += cell.Width(c.Categories)
	}
	for fork, p := range places {
		for id, term := range fork.terms {
			if p.columns[id] != 0 {
				at, _ := slices.BinarySearch(categories[term.column], term.category)
				p.columns[id] = int32(first[term.column] + at)
			}
		}
	}
	return cols, nil
}

// placeLabels returns the labels in use, ascending, and gives each id its position among them.
func placeLabels(places map[*Builder]placement) (labels []string) {
	for fork, p := range places {
		for id, label := range fork.labels {
			if p.labels[id] != 0 {
				labels = append(labels, label.category)
			}
		}
	}
	slices.Sort(labels)
	labels = slices.Compact(labels)
	for fork, p := range places {
		for id, label := range fork.labels {
			position, _ := slices.BinarySearch(labels, label.category)
			p.labels[id] = float64(position)
		}
	}
	return labels
}

// matrix is the arrays of a table.
type matrix struct {
	offsets []int64
	indices []int32
	values  []float64
	others  [][]float64
}

// take moves a chunk to the given row and entry.
func (m *matrix) take(c *Chunk, p placement, row, entry int) {
	for i, end := range c.ends {
		m.offsets[row+i+1] = int64(entry) + int64(end)
	}
	indices := m.indices[entry:][:len(c.ids)]
	for k, id := range c.ids {
		indices[k] = p.columns[id]
	}
	switch {
	case c.doubles != nil:
		copy(m.values[entry:], c.doubles)
	case c.singles != nil:
		for k, v := range c.singles {
			m.values[entry+k] = float64(v)
		}
	case m.values != nil:
		for k := range indices {
			m.values[entry+k] = 1
		}
	}
	for k, values := range c.others {
		copy(m.others[k][row:], values)
	}
	for i := 0; i < len(c.ends) && len(p.labels) > 0; i++ {
		m.others[0][row+i] = p.labels[int(c.others[0][i])]
	}
	*c = Chunk{}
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
