package table

import (
	"fmt"
	"hash/fnv"
	"maps"
	"slices"
	"sync/atomic"

	"github.com/msbacon/msbacon-sparse/internal/memory"
	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

// Builder collects rows. Categories are not known in advance, so each numeric column
// and each category gets an id as it appears, and Join turns ids into columns.
type Builder struct {
	// columns holds the target, if there is one, then the columns that are set aside, and then the features.
	columns        []column
	targets, aside int
	used           []bool
	constants      []Cell
	dropMissing    bool
	vector         bool
	rowLabels      bool
	// codes is nil if there is no target.
	codes *Codes
	// terms and labels are indexed by id.
	terms, labels []term
	// held counts the bytes that the chunks of all forks will take, until they are joined.
	held *atomic.Int64

	// rows holds the rows since the last Seal.
	rows   Chunk
	values []float64
	recent *[1 << recentBits]recentID
}

// recentID is an entry of a direct-mapped cache of the short spellings, which is several times faster than a map.
type recentID struct {
	spelling uint64
	tag, id  int32 // the tag has the column and the length, and is 0 in an empty entry
}

const recentBits = 13

// term is a numeric feature or a category.
type term struct {
	column   int32
	category string
}

// Chunk is some rows, with the ids of their builder. It is about half the size of their part of the matrix.
type Chunk struct {
	builder *Builder
	ends    []int32
	ids     []int32
	// The values of the entries are in singles if that is exact, and in neither if they are all 1.
	singles []float32
	doubles []float64
	others  [][]float64 // the target, and the columns that are set aside

	runs            []run
	dropped, unseen int
	worded          int // the rows that were dropped for a word
}

// run starts a stretch of rows on consecutive lines.
type run struct{ row, line int }

// Rows returns the number of rows that were kept.
func (c *Chunk) Rows() int { return len(c.ends) }

// Dropped returns the number of the others.
func (c *Chunk) Dropped() int { return c.dropped }

// Worded returns the number of those that had a word in a numeric column.
func (c *Chunk) Worded() int { return c.worded }

func (b *Builder) features() []column { return b.columns[b.targets+b.aside:] }

// Fork returns a builder for other rows of the same table. b has to be sealed.
func (b *Builder) Fork() *Builder {
	f := *b
	f.columns = slices.Clone(b.columns)
	f.terms = slices.Clone(b.terms)
	f.labels = slices.Clone(b.labels)
	f.rows = Chunk{others: make([][]float64, b.targets+b.aside)}
	f.values = nil
	f.recent = nil
	for k := range f.columns {
		f.columns[k].ids = maps.Clone(f.columns[k].ids)
	}
	return &f
}

// Used reports whether Add looks at a field.
func (b *Builder) Used(field int) bool { return b.used[field] }

// Kinds returns the kind as which each field is read, or Missing if it is not used or its kind is not known.
func (b *Builder) Kinds() []Kind {
	kinds := make([]Kind, len(b.used))
	for _, c := range b.columns {
		if c.MissingOf == "" {
			kinds[c.field] = c.Kind
		}
	}
	return kinds
}

// Fitted returns, by field, the columns of the schema that the fields are read as.
func (b *Builder) Fitted() map[int]Column {
	fitted := map[int]Column{}
	for _, c := range b.features() {
		if c.Fixed && c.MissingOf == "" {
			fitted[c.field] = c.Column
		}
	}
	return fitted
}

// NewRow returns room for the argument of Add, in which the file's own fields come first.
func (b *Builder) NewRow() []Cell {
	return append(make([]Cell, len(b.used)-len(b.constants)), b.constants...)
}

// Entries returns the number of entries and rows since the last Seal.
func (b *Builder) Entries() int { return len(b.rows.ids) + len(b.rows.ends) + b.rows.dropped }

// TakesEmptyRow reports whether every column has a value for a missing one.
func (b *Builder) TakesEmptyRow() bool {
	own := len(b.used) - len(b.constants)
	return !slices.ContainsFunc(b.columns, func(c column) bool { return c.field < own && !c.Filled && c.MissingOf == "" })
}

// take gives each column its value in a row, and reports whether the row is kept.
func (b *Builder) take(row []Cell) (kept bool, err error) {
	var missing, worded bool
	for k := range b.columns {
		c := &b.columns[k]
		in := &row[c.field]
		if in.Kind == Number && c.Kind == Number && in.Value-in.Value == 0 && c.MissingOf == "" {
			c.Number = in.Value // the common case, without a call
			continue
		}
		switch why := c.Take(in); {
		case why == nil:
		case b.vector:
			return false, c.fault(in, why)
		case !b.dropMissing || !c.mayDrop(why):
			return false, fmt.Errorf("%w%s", c.fault(in, why), c.advice(in, why))
		case why == cell.ErrWord:
			worded = true
		default:
			missing = true
		}
	}
	if worded {
		b.rows.worded++
	}
	return !missing && !worded, nil
}

// Add takes a row. line is 0 if the format has no lines. An error names the column, but not the row.
func (b *Builder) Add(row []Cell, line int) error {
	r := &b.rows
	if kept, err := b.take(row); err != nil {
		return err
	} else if !kept {
		r.dropped++
		return nil
	}
	if b.codes != nil {
		target := &b.columns[0]
		spelling := row[target.field].Text
		if b.codes.Keeps(spelling, target.Number) && target.Kind != Text && target.Kind != Date {
			target.Number = b.codes.encode(spelling, target.Number)
		}
	}
	for k := range b.columns {
		c := &b.columns[k]
		id, v := c.id, c.Number
		if c.keyed {
			v = key(c.Category)
		} else if c.Kind == Text {
			var err error
			id, err = b.idOf(k)
			if err != nil {
				return err
			}
			v = 1
			if !c.feature {
				v = float64(id) // A target of text holds the id of its label.
			}
		}
		switch {
		case !c.feature:
			r.others[k] = append(r.others[k], v)
		case id < 0:
			r.unseen++
		case v != 0:
			r.ids = append(r.ids, id)
			b.values = append(b.values, v)
		}
	}
	i, n := len(r.ends), len(r.runs)
	if line > 0 && (n == 0 || line-r.runs[n-1].line != i-r.runs[n-1].row) {
		r.runs = append(r.runs, run{i, line})
	}
	r.ends = append(r.ends, int32(len(r.ids)))
	return nil
}

// key returns 53 bits of a hash of a category, which every file and process gives it alike.
func key(category []byte) float64 {
	h := fnv.New64a()
	h.Write([]byte(cell.Canonical(string(category))))
	return float64(h.Sum64() & (1<<53 - 1))
}

// idOf returns the id of the category that column k has taken, or −1 if its schema lacks it.
func (b *Builder) idOf(k int) (id int32, err error) {
	c := &b.columns[k]
	var entry recentID
	slot := new(recentID) // A long spelling has no slot in the cache.
	if len(c.Category) <= 8 {
		for _, letter := range c.Category {
			entry.spelling = entry.spelling<<8 | uint64(letter)
		}
		entry.tag = int32(k<<4 + len(c.Category) + 1)
		if b.recent == nil {
			b.recent = new([1 << recentBits]recentID)
		}
		// This is Fibonacci hashing: the factor is 2⁶⁴ divided by the golden ratio.
		const golden = 0x9e3779b97f4a7c15
		slot = &b.recent[(entry.spelling^uint64(k)<<40)*golden>>(64-recentBits)]
		if slot.spelling == entry.spelling && slot.tag == entry.tag {
			return slot.id, nil
		}
	}
	var known bool
	entry.id, known = c.ids[string(c.Category)]
	if !known {
		entry.id, err = b.learn(k)
		if err != nil {
			return 0, err
		}
	}
	*slot = entry
	return entry.id, nil
}

// learn returns the id of a spelling that column k has not had before, or −1 if its schema lacks the category.
func (b *Builder) learn(k int) (id int32, err error) {
	c := &b.columns[k]
	spelling := string(c.Category)
	if c.ids == nil {
		c.ids = map[string]int32{}
	}
	if c.Fixed {
		at := c.Position()
		if at < 0 {
			// Unknown spellings are not remembered, as there may be no end of them.
			return -1, nil
		}
		c.ids[spelling] = c.id + int32(at)
		return c.id + int32(at), nil
	}
	name, terms := cell.Canonical(spelling), &b.terms
	if !c.feature {
		terms = &b.labels
	}
	id, known := c.ids[name]
	if !known {
		c.count++
		if c.count > MaxCategories {
			return 0, c.tooMany()
		}
		id = int32(len(*terms))
		*terms = append(*terms, term{int32(k), name})
	}
	c.ids[name], c.ids[spelling] = id, id
	return id, nil
}

func (c *column) tooMany() error {
	return fmt.Errorf("column %s has more than the limit of %d categories; --drop leaves it out", text.Quote(c.Name), MaxCategories)
}

// Seal returns the rows that were added since the last call, if memory allows.
func (b *Builder) Seal() (*Chunk, error) {
	r := &b.rows
	// The size counts the chunk, and then its part of the table.
	size := 24*len(r.ids) + (12+16*len(r.others))*len(r.ends)
	held := b.held.Add(int64(size))
	if err := memory.Check(held, "the table"); err != nil {
		return nil, err
	}
	c := &Chunk{builder: b, ends: slices.Clone(r.ends), ids: slices.Clone(r.ids), runs: r.runs, dropped: r.dropped, unseen: r.unseen, worded: r.worded}
	for k, values := range r.others {
		c.others = append(c.others, slices.Clone(values))
		r.others[k] = values[:0]
	}
	if slices.ContainsFunc(b.values, func(v float64) bool { return float64(float32(v)) != v }) {
		c.doubles = slices.Clone(b.values)
	} else if slices.ContainsFunc(b.values, func(v float64) bool { return v != 1 }) {
		c.singles = make([]float32, len(b.values))
		for k, v := range b.values {
			c.singles[k] = float32(v)
		}
	}
	*r = Chunk{ends: r.ends[:0], ids: r.ids[:0], others: r.others}
	b.values = b.values[:0]
	return c, nil
}
