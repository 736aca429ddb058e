package dataset

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// blankColumns names the filled columns that have no value in any row, and so may be of any type. It looks at a
// table whose means are still to be filled in.
func (d *Data) blankColumns() (names []string) {
	if !slices.ContainsFunc(d.Columns, func(c Column) bool { return c.Filled }) {
		return nil
	}
	_, cols := d.X.Dims()
	_, indices, _ := d.X.Raw()
	entries := make([]int, cols)
	for _, j := range indices {
		entries[j]++
	}
	first := 0
	for _, c := range d.Columns {
		if c.MissingOf != "" && entries[first] == d.rows() {
			names = append(names, c.MissingOf)
		} else if c.Filled && slices.Equal(c.Categories, []string{cell.MissingCategory}) {
			names = append(names, c.Name)
		}
		first += cell.Width(c.Categories)
	}
	return names
}

// retypeBlanks gives each column that is blank in a file the type that it has in the first file where it is not.
// The outlines are those of all processes' files.
func retypeBlanks(files []*Data, all []outline) error {
	isText := map[string]bool{}
	for _, o := range all {
		blank := setOf(o.Blank)
		for _, c := range o.Columns {
			if _, known := isText[c.Name]; !known && !blank[c.Name] && o.Rows > 0 {
				isText[c.Name] = c.Categories != nil
			}
		}
	}
	// A column that is blank everywhere has to be of one type too.
	for _, o := range all {
		for _, name := range o.Blank {
			if _, known := isText[name]; !known && o.Rows > 0 {
				isText[name] = o.Columns[places(o.Columns)[name]].Categories != nil
			}
		}
	}
	for k, o := range all {
		if o.Blank != nil {
			all[k].Columns, _, _ = retyped(o.Columns, o.Blank, isText)
		}
	}
	for _, d := range files {
		if err := d.retype(isText); err != nil {
			return err
		}
	}
	return nil
}

func setOf(names []string) map[string]bool {
	set := make(map[string]bool, len(names))
	for _, name := range names {
		set[name] = true
	}
	return set
}

// retype gives the blank columns of d the given types.
func (d *Data) retype(isText map[string]bool) error {
	blank := d.blankColumns()
	if blank == nil {
		return nil
	}
	columns, moved, cols := retyped(d.Columns, blank, isText)
	offsets, indices, values := d.X.Raw()
	for k, j := range indices {
		indices[k] = moved[j]
	}
	x, err := sparse.New(d.rows(), cols, offsets, indices, values)
	d.Columns, d.X = columns, x
	return err
}

// retyped returns the columns with the given types for the blank ones, the new place of each column of the matrix,
// and the matrix's new width. A blank column of numbers is a column of zeros and an indicator of ones. As text it is
// those ones alone.
func retyped(columns []Column, blankNames []string, isText map[string]bool) (result []Column, moved []int32, cols int) {
	blank := setOf(blankNames)
	for _, c := range columns {
		switch {
		case blank[c.MissingOf] && isText[c.MissingOf]:
			moved = append(moved, int32(cols-1))
		case blank[c.Name] && isText[c.Name]:
			result = append(result, Column{Name: c.Name, Filled: true, Categories: []string{cell.MissingCategory}})
			moved = append(moved, int32(cols))
			cols++
		case blank[c.Name] && c.Categories != nil:
			result = append(result, Column{Name: c.Name, Filled: true}, Column(table.Indicator(c.Name)))
			moved = append(moved, int32(cols+1))
			cols += 2
		default:
			result = append(result, c)
			for range cell.Width(c.Categories) {
				moved = append(moved, int32(cols))
				cols++
			}
		}
	}
	return result, moved, cols
}
