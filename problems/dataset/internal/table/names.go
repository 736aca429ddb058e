package table

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/text/cases"

	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

// maxListed is the most names that a message lists.
const maxListed = 30

// names finds columns by name or number.
type names struct {
	list  []string
	place map[string]int // −1 for a name that is repeated
	// folded returns the places of the folded names, which the first call finds.
	folded func() map[string]int
}

func newNames(fields []Field) names {
	n := names{list: make([]string, len(fields)), place: make(map[string]int, len(fields))}
	n.folded = sync.OnceValue(func() map[string]int { return foldAll(n.list) })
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
	if j, ok := n.findAlike(name); ok {
		return j, nil
	}
	return 0, fmt.Errorf("there is no column %s; the columns are %v", text.Quote(name), n)
}

// findAlike returns the only column that has the name in another case or Unicode form.
func (n names) findAlike(name string) (j int, found bool) {
	j, found = n.folded()[fold(name)]
	return j, found && j >= 0
}

func fold(name string) string { return cases.Fold().String(cell.Canonical(name)) }

// foldAll returns the place of each folded name, or −1 if several have it.
func foldAll(list []string) map[string]int {
	place := make(map[string]int, len(list))
	for j, name := range list {
		key := fold(name)
		if _, repeated := place[key]; repeated {
			j = -1
		}
		place[key] = j
	}
	return place
}

func (n names) findAll(flag string, list []string) ([]int, error) {
	found := make([]int, len(list))
	for k, name := range list {
		var err error
		found[k], err = n.find(name)
		if err != nil {
			return nil, fmt.Errorf("%s%w", flag, err)
		}
	}
	return found, nil
}
