package table

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

// indicatorSuffix follows a column's name in that of its indicator of missing values.
const indicatorSuffix = " (missing)"

// Indicator returns the column that is 1 where the named one has a missing value.
func Indicator(name string) Column { return Column{Name: name + indicatorSuffix, MissingOf: name} }

// chooser lays out the columns of a builder.
type chooser struct {
	*Builder
	fields             []Field
	names              names
	opts               Options
	categorical, dates []bool
}

// New returns a builder for rows with the given fields.
func New(fields []Field, opts Options) (*Builder, error) {
	b := &Builder{dropMissing: opts.DropMissing, held: new(atomic.Int64)}
	b.vector = opts.Vector
	fields = b.addConstants(fields, opts.Constants)
	if len(fields) > MaxColumns {
		return nil, fmt.Errorf("the table has more than the limit of %d columns", MaxColumns)
	}
	n := newNames(fields)
	target, errTarget := n.target(opts)
	if opts.Vector && errTarget == nil {
		target = max(slices.IndexFunc(fields, func(f Field) bool { return !f.RowLabels }), 0)
	}
	chosen, errChosen := n.findAll("--columns: ", opts.Columns)
	drop, errDrop := n.findAll("--drop: ", opts.Drop)
	categorical, errCategorical := n.findAll("--categorical: ", opts.Categorical)
	dates, errDates := n.findAll("--dates: ", opts.Dates)
	aside, errAside := n.findAll("", opts.Aside)
	if errAside != nil && opts.Schema != nil {
		errAside = fmt.Errorf("%w; a model that was fitted with offsets needs --offset, which takes a column, a file or a number", errAside)
	}
	if err := cmp.Or(errTarget, errChosen, errDrop, errCategorical, errDates, errAside); err != nil {
		return nil, err
	}
	if k := slices.IndexFunc(dates, func(j int) bool { return slices.Contains(categorical, j) }); k >= 0 {
		return nil, fmt.Errorf("column %s is named by both --dates and --categorical", text.Quote(n.list[dates[k]]))
	}
	b.used = make([]bool, len(fields))
	b.aside = len(aside)
	b.columns = make([]column, 0, cmp.Or(len(opts.Schema), len(chosen), len(fields))+1+len(aside))
	c := chooser{b, fields, n, opts, marks(len(fields), categorical), marks(len(fields), dates)}
	if target >= 0 {
		c.use(target).Infinite = opts.InfiniteTarget
		b.targets, b.codes = 1, opts.Codes
		drop = append(drop, target)
	}
	for k, j := range aside {
		if column := c.use(j); column.Kind != Date && opts.KeyLast && k == len(aside)-1 {
			column.Kind, column.keyed = Text, true
		} else if column.Kind != Date {
			column.Kind, column.Literal = Number, false
		}
	}
	b.rows.others = make([][]float64, len(b.columns))
	if opts.Schema != nil {
		return b, c.followSchema()
	}
	return b, c.addFeatures(chosen, slices.Concat(drop, aside))
}

// addConstants returns the fields, followed by those of the constants whose names are new.
func (b *Builder) addConstants(fields []Field, constants []Constant) []Field {
	if len(constants) == 0 {
		return fields
	}
	taken := newNames(fields).place
	fields = slices.Clip(fields)
	for _, c := range constants {
		if _, has := taken[c.Field.Name]; has {
			continue
		}
		taken[c.Field.Name] = len(fields)
		fields = append(fields, c.Field)
		b.constants = append(b.constants, c.Cell)
	}
	return fields
}

// use adds a column for field j. The result holds until the next call.
func (c chooser) use(j int) *column {
	f := c.fields[j]
	added := column{Rule: cell.Rule{Column: Column{Name: c.names.list[j], Decimal: f.Decimal, Unit: f.Unit}, Kind: f.Kind, Numeric: f.Kind != Text}, field: j}
	switch {
	case c.categorical[j]:
		added.Kind = Text
		added.Literal = f.Kind == Text
	case c.dates[j]:
		added.Kind = Date
		added.Dates = c.orderOfDates(j, "")
	case f.Kind == Date:
		// The format's reader refuses dates that are to be read as numbers.
		added.Kind = Number
	}
	if added.Kind == Text || added.Kind == Date {
		added.Decimal, added.Unit = "", ""
	}
	added.AllowCurrency(f.Currency)
	c.used[j] = true
	c.columns = append(c.columns, added)
	return &c.columns[len(c.columns)-1]
}

// orderOfDates returns the order for field j, given any that a schema has.
func (c chooser) orderOfDates(j int, earlier string) string {
	switch {
	case c.opts.DateOrder != "":
		return c.opts.DateOrder
	case earlier == cell.DayFirst || earlier == cell.MonthFirst:
		return earlier
	}
	return cmp.Or(c.fields[j].DateOrder, cell.YearFirst)
}

// addFeature is use for a column of the matrix, which has ids for the given categories, or else one.
func (c chooser) addFeature(j int, categories []string) *column {
	added := c.use(j)
	added.feature = true
	added.id = int32(len(c.terms))
	for k := range max(len(categories), 1) {
		t := term{column: int32(len(c.columns) - 1)}
		if categories != nil {
			t.category = categories[k]
		}
		c.terms = append(c.terms, t)
	}
	return added
}

func (c chooser) followSchema() error {
	taken := map[string]bool{c.opts.Target: true}
	for _, want := range c.opts.Schema {
		taken[want.Name] = true
	}
	for _, want := range c.opts.Schema {
		name := cmp.Or(want.MissingOf, want.Name)
		j, ok := c.names.place[name]
		if !ok {
			j, ok = c.names.findAlike(name)
			ok = ok && !taken[c.names.list[j]]
		}
		if !ok {
			return fmt.Errorf("the model's column %s is absent; the columns are %v", text.Quote(name), c.names)
		} else if j < 0 {
			return fmt.Errorf("several columns are named %s", text.Quote(name))
		}
		added := c.addFeature(j, want.Categories)
		added.Rule = want.Rule()
		added.AllowCurrency(c.fields[j].Currency)
		if added.Kind == Date {
			added.Dates = c.orderOfDates(j, want.Dates)
		}
	}
	return nil
}

// addFeatures adds the chosen fields, or all if none is, but for those that are left out.
func (c chooser) addFeatures(chosen, leftOut []int) error {
	in, out := marks(len(c.fields), chosen), marks(len(c.fields), leftOut)
	for j, name := range c.names.list {
		switch {
		case out[j] || len(chosen) > 0 && !in[j]:
			continue
		case c.fields[j].RowLabels && !in[j] && !c.categorical[j] && !c.dates[j]:
			c.rowLabels = true
			continue
		case c.names.place[name] != j:
			return fmt.Errorf("several columns are named %s: rename them, or leave them out with --drop", text.Quote(name))
		}
		added := c.addFeature(j, nil)
		added.Filled = c.opts.FillMissing
		if !added.Filled || added.Kind == Text {
			continue
		}
		if _, taken := c.names.place[name+indicatorSuffix]; taken {
			return fmt.Errorf("column %s has the name that --fill-missing gives an indicator; rename it", text.Quote(name+indicatorSuffix))
		}
		indicator := c.addFeature(j, nil)
		indicator.Column = Indicator(name)
		indicator.Kind = Number
	}
	return nil
}

// target returns the target's column, or −1 if there is to be none.
func (n names) target(opts Options) (int, error) {
	if opts.Target == "" {
		if opts.NoTarget || opts.Schema != nil {
			return -1, nil
		}
		return 0, errors.New("name the column to predict with --target; the columns are " + n.String())
	}
	j, err := n.find(opts.Target)
	if opts.Schema != nil {
		// A number, or a name in another case, may point at a feature once the target itself is gone.
		isFeature := func(c Column) bool {
			return c.Name == n.list[j] || n.list[j] != opts.Target && strings.EqualFold(c.Name, n.list[j])
		}
		if err != nil || slices.ContainsFunc(opts.Schema, isFeature) {
			return -1, nil
		}
	} else if err != nil {
		return 0, fmt.Errorf("--target: %w", err)
	}
	return j, nil
}

func marks(n int, members []int) []bool {
	set := make([]bool, n)
	for _, j := range members {
		set[j] = true
	}
	return set
}
