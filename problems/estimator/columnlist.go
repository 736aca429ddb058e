package estimator

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/internal/schema/phrase"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
)

// A ColumnList is a number for each column of the matrix. A column that it does not cover keeps
// its default, so the zero value changes nothing.
type ColumnList struct {
	// All is the number for every column, such as new(0.0). Values, which excludes it, has an
	// entry for each.
	All    *float64
	Values []float64
	// ByName overrides those for the columns that it names, as [dataset.Data.ColumnName] does:
	// "age", "region=north", or an index as the file counts. A text column, "region", stands for
	// those of its categories that are not named themselves.
	ByName map[string]float64
	// Source is what a [Report] calls the list, such as the name of its file. By default the report spells it out.
	Source string
}

// describe returns what a report says of the list, which is nothing if the list is not given.
func (l ColumnList) describe() string {
	if l.Source != "" {
		return l.Source
	}
	var items []string
	if l.All != nil {
		items = append(items, fmt.Sprint(*l.All))
	}
	if l.Values != nil {
		items = append(items, phrase.Count(len(l.Values), "value"))
	}
	for _, name := range slices.Sorted(maps.Keys(l.ByName)) {
		items = append(items, fmt.Sprintf("%s=%v", name, l.ByName[name]))
	}
	return strings.Join(items, ",")
}

func (l ColumnList) given() bool { return l.All != nil || l.Values != nil || len(l.ByName) > 0 }

// in returns the list's number for each column of d, or nil if the list is not given. An error
// completes a sentence whose subject is the list.
func (l ColumnList) in(d *dataset.Data, fallback float64) ([]float64, error) {
	if !l.given() {
		return nil, nil
	}
	_, cols := d.X.Dims()
	if l.Values != nil && len(l.Values) != cols {
		return nil, fmt.Errorf("needs a number for each of %s, and has %d", phrase.Count(cols, "column"), len(l.Values))
	}
	if l.All != nil {
		fallback = *l.All
	}
	values := slices.Repeat([]float64{fallback}, cols)
	copy(values, l.Values)
	find := finder(d)
	named := map[span]string{}
	// A text column sorts before its categories, which therefore override it.
	for _, name := range slices.Sorted(maps.Keys(l.ByName)) {
		s, err := find(name)
		if err != nil {
			return nil, err
		}
		if other, twice := named[s]; twice && d.Columns == nil {
			return nil, fmt.Errorf("names one column twice, as %q and %q", other, name)
		}
		named[s] = name
		for j := s.lo; j < s.hi; j++ {
			values[j] = l.ByName[name]
		}
	}
	return values, nil
}

// A span is the columns of the matrix from lo up to, but not including, hi.
type span struct{ lo, hi int }

// finder returns a function that gives the columns of d for which a name stands.
func finder(d *dataset.Data) func(name string) (span, error) {
	if d.Columns == nil {
		return func(name string) (span, error) { return findIndex(d, name) }
	}
	type place struct {
		span
		categories []string
	}
	places := map[string]place{}
	names := []string(nil)
	first := 0
	for _, c := range d.Columns {
		end := first + cell.Width(c.Categories)
		places[c.Name] = place{span{first, end}, c.Categories}
		names = append(names, c.Name)
		first = end
	}
	return func(name string) (span, error) {
		if p, ok := places[name]; ok {
			return p.span, nil
		}
		known := "the columns are " + phrase.Sample(names)
		// Both a column's name and a category may hold "=".
		for cut := strings.LastIndex(name, "="); cut >= 0; cut = strings.LastIndex(name[:cut], "=") {
			p := places[name[:cut]]
			if k, ok := slices.BinarySearch(p.categories, name[cut+1:]); ok {
				return span{p.lo + k, p.lo + k + 1}, nil
			} else if p.categories != nil {
				known = "the categories are " + phrase.Sample(p.categories)
			}
		}
		return span{}, fmt.Errorf("names %q, which is not a column of the fit; %s", name, known)
	}
}

// findIndex returns the column that has the given index in the file.
func findIndex(d *dataset.Data, name string) (span, error) {
	index, err := strconv.ParseUint(name, 10, 64)
	if err != nil {
		return span{}, fmt.Errorf("names %q, but the columns have no names, and go by index", name)
	}
	if d.Indices != nil {
		if j, ok := slices.BinarySearch(d.Indices, index); ok {
			return span{j, j + 1}, nil
		}
		return span{}, fmt.Errorf("names column %d, which no row has", index)
	}
	_, cols := d.X.Dims()
	if j := index - uint64(d.IndexBase); j < uint64(cols) {
		return span{int(j), int(j) + 1}, nil
	}
	return span{}, fmt.Errorf("names column %d, but the columns go from %d to %d", index, d.IndexBase, d.IndexBase+cols-1)
}
