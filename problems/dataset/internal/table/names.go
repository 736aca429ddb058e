package table

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/msbacon/msbacon-sparse/internal/cell"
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
		if k, repeated := n.place[name]; repeated && (k < 0 || !fields[k].RowLabels) {
			n.place[name] = -1
		} else {
			n.place[name] = j // row labels come first, and yield their number to a column of that name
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

// find returns the column with a name or, failing that, a number, or the name in another case or Unicode form.
func (n names) find(name string) (int, error) {
	if j, ok := n.place[name]; j < 0 {
		return 0, fmt.Errorf("several columns are named %s: give one by its number", text.Quote(name))
	} else if ok {
		return j, nil
	}
	if j, err := strconv.Atoi(name); err == nil && 1 <= j && j <= len(n.list) {
		return j - 1, nil
	}
	alike := func(other string) bool { return strings.EqualFold(cell.Canonical(name), cell.Canonical(other)) }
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
