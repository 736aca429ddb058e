package table

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

// maxListed is the most names that a message lists.
const maxListed = 30

// names finds columns by name or number.
type names struct {
	list  []string
	place map[string]int // −1 for a name that is repeated
}

func newNames(fields []Field) names {
	n := names{make([]string, len(fields)), make(map[string]int, len(fields))}
	for j, f := range fields {
		name := cmp.Or(f.Name, strconv.Itoa(j+1))
		n.list[j] = name
		if _, repeated := n.place[name]; repeated {
			n.place[name] = -1
		} else {
			n.place[name] = j
		}
	}
	return n
}

func (n names) String() string {
	var quoted []string
	for _, name := range n.list[:min(len(n.list), maxListed)] {
		quoted = append(quoted, text.Quote(name))
	}
	if more := len(n.list) - maxListed; more > 0 {
		quoted = append(quoted, fmt.Sprintf("and %d more", more))
	}
	return strings.Join(quoted, ", ")
}

// find returns the column with a name or, failing that, a number, or the name in another case.
func (n names) find(name string) (int, error) {
	if j, ok := n.place[name]; j < 0 {
		return 0, fmt.Errorf("several columns are named %s: give one by its number", text.Quote(name))
	} else if ok {
		return j, nil
	}
	if j, err := strconv.Atoi(name); err == nil && 1 <= j && j <= len(n.list) {
		return j - 1, nil
	}
	alike := func(other string) bool { return strings.EqualFold(name, other) }
	if j := slices.IndexFunc(n.list, alike); j >= 0 && !slices.ContainsFunc(n.list[j+1:], alike) {
		return j, nil
	}
	return 0, fmt.Errorf("there is no column %s; the columns are %v", text.Quote(name), n)
}

func (n names) findAll(flag string, list []string) ([]int, error) {
	found := make([]int, len(list))
	for k, name := range list {
		var err error
		if found[k], err = n.find(name); err != nil {
			return nil, fmt.Errorf("%s%w", flag, err)
		}
	}
	return found, nil
}

// New returns a builder for rows with the given fields.
func New(fields []Field, opts Options) (*Builder, error) {
	if len(fields) > MaxColumns {
		return nil, fmt.Errorf("the table has more than the limit of %d columns", MaxColumns)
	}
	n := newNames(fields)
	target, errTarget := n.target(opts)
	chosen, errChosen := n.findAll("--columns: ", opts.Columns)
	drop, errDrop := n.findAll("--drop: ", opts.Drop)
	categorical, errCategorical := n.findAll("--categorical: ", opts.Categorical)
	aside, errAside := n.findAll("", opts.Aside)
	if err := cmp.Or(errTarget, errChosen, errDrop, errCategorical, errAside); err != nil {
		return nil, err
	}
	b := &Builder{dropMissing: opts.DropMissing, used: make([]bool, len(fields))}
	forced := marks(len(fields), categorical)
	use := func(j int) *column {
		c := &column{name: n.list[j], field: j, kind: fields[j].Kind, infinite: opts.InfiniteTarget && j == target}
		if forced[j] {
			c.kind, c.literal = Text, c.kind == Text
		}
		b.used[j], b.all = true, append(b.all, c)
		return c
	}
	if target >= 0 {
		b.target, drop = use(target), append(drop, target)
	}
	for _, j := range aside {
		c := use(j)
		c.kind, b.aside = Number, append(b.aside, c)
	}
	for _, want := range opts.Schema {
		j, ok := n.place[want.Name]
		if !ok {
			return nil, fmt.Errorf("the model's column %s is absent; the columns are %v", text.Quote(want.Name), n)
		} else if j < 0 {
			return nil, fmt.Errorf("several columns are named %s", text.Quote(want.Name))
		}
		b.addFeature(use(j)).fix(want.Categories, &b.ids)
	}
	if opts.Schema == nil {
		in, out := marks(len(fields), chosen), marks(len(fields), slices.Concat(drop, aside))
		for j, name := range n.list {
			if out[j] || len(chosen) > 0 && !in[j] {
				continue
			} else if n.place[name] < 0 {
				return nil, fmt.Errorf("several columns are named %s: rename them, or leave them out with --drop", text.Quote(name))
			}
			b.addFeature(use(j))
		}
	}
	b.reset()
	return b, nil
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
		// A number may point at a feature once the target itself is gone.
		if err != nil || slices.ContainsFunc(opts.Schema, func(c Column) bool { return c.Name == n.list[j] }) {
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
