package model

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/msbacon/msbacon-sparse/internal/cell"
	"github.com/msbacon/msbacon-sparse/internal/onehot"
)

// Score overwrites dst with the scores z = aᵀx + c of one row a. It allocates nothing,
// and panics unless dst has one entry for each output.
//
// The row has values[k] at the feature indices[k], numbered as in the training file
// and in any order. Nil values mean that every entry is 1. Features for which the
// model has no column are ignored, and counted in unseen.
func (m *Model) Score(dst []float64, indices []uint64, values []float64) (unseen int, err error) {
	m.checkScores(dst)
	cols, _ := m.Dims()
	if values != nil && len(values) != len(indices) {
		return 0, errorf("%d values for %d indices", len(values), len(indices))
	}
	copy(dst, m.Intercept)
	for k, index := range indices {
		v := 1.0
		if values != nil {
			v = values[k]
		}
		if notFinite(v) {
			return unseen, errorf("feature %d: %v is not finite", index, v)
		}
		j, ok := m.column(index, cols)
		if !ok {
			unseen++
			continue
		}
		m.addColumn(dst, j, v)
	}
	return unseen, nil
}

// ScoreRecord is [Model.Score] for one row of a table, given as the text of each cell
// by its column's name. Every one of m.Columns must be there, unless the fit filled its missing values; other
// cells are ignored. Dates are read as they were in the fit.
// A category that the fit never saw adds nothing, and is counted in unseen.
func (m *Model) ScoreRecord(dst []float64, cells map[string]string) (unseen int, err error) {
	m.checkScores(dst)
	if m.Columns == nil {
		return 0, errorf("it was not fitted to a table, so its columns have no names")
	}
	copy(dst, m.Intercept)
	first := 0
	for _, c := range m.Columns {
		k, v, err := c.value(strings.TrimSpace(cells[cmp.Or(c.MissingOf, c.Name)]))
		if err != nil {
			return unseen, err
		} else if k < 0 {
			unseen++
		} else {
			m.addColumn(dst, first+k, v)
		}
		first += onehot.Width(c.Categories)
	}
	return unseen, nil
}

// value returns the entry that a cell stands for, and its position among the column's own, or −1 for an unseen category.
func (c Column) value(text string) (k int, v float64, err error) {
	k, known := cell.Find(c.Categories, text)
	missing := cell.IsMissing(text) && !known
	switch {
	case c.MissingOf != "" && missing:
		return 0, 1, nil
	case c.MissingOf != "":
		return 0, 0, nil
	case missing && c.Filled && c.Categories == nil:
		return 0, c.Mean, nil
	case missing && c.Filled:
		k, known = cell.Find(c.Categories, cell.MissingCategory)
	case text == "":
		return 0, 0, errorf("column %q has no value", c.Name)
	case c.Dates != "":
		if v, err = cell.Days(text, c.Dates); err != nil {
			return 0, 0, errorf("column %q: %q %v", c.Name, text, err)
		}
		return 0, v, nil
	case c.Categories == nil:
		if v, isTruth := cell.Truth(text); isTruth {
			return 0, v, nil
		} else if v, err = strconv.ParseFloat(text, 64); err == nil && !notFinite(v) {
			return 0, v, nil
		}
		return 0, 0, errorf("column %q: %q is not a finite number", c.Name, text)
	}
	if !known {
		k = -1
	}
	return k, 1, nil
}

func (m *Model) checkScores(z []float64) {
	if len(z) != len(m.Intercept) {
		panic(fmt.Sprintf("model: %d scores, want %d", len(z), len(m.Intercept)))
	}
}

// addColumn adds v times the coefficients of column j to z.
func (m *Model) addColumn(z []float64, j int, v float64) {
	for o, x := range m.Coef[j*len(z) : (j+1)*len(z)] {
		z[o] += v * x
	}
}

func (m *Model) column(index uint64, cols int) (j int, ok bool) {
	if m.Indices != nil {
		return slices.BinarySearch(m.Indices, index)
	}
	offset := index - uint64(m.IndexBase) // an index below the base wraps out of range
	return int(offset), offset < uint64(cols)
}
