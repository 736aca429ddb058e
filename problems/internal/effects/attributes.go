package effects

import (
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
)

// An attribute is a numeric column that has one value for each level of a field, as the year of founding has for
// each firm. The field's effects can make up for any slope on it.
type attribute struct {
	column int
	field  Field
	values []float64 // This has the column's value for each level.
}

// attributes returns the numeric columns that are attributes of a field. A field with a level for each row determines every column, which
// says nothing about them, so it is passed over.
func (l *Layout) attributes(fields []Field, numeric []int) []attribute {
	var found []attribute
	numeric = slices.Clone(numeric)
	rows := comm.Total(l.comm, len(l.rows))
	for _, f := range l.FinestFirst(fields)[:min(len(fields), MaxPaired)] {
		if len(numeric) == 0 || l.Levels(f) == rows {
			continue
		}
		own := l.attributesOf(f, numeric)
		numeric = slices.DeleteFunc(numeric, func(j int) bool {
			return slices.ContainsFunc(own, func(a attribute) bool { return a.column == j })
		})
		found = append(found, own...)
	}
	return found
}

func (l *Layout) attributesOf(f Field, numeric []int) []attribute {
	// Each row is compared with the first one of its level, and most columns differ at once.
	firsts := slices.Repeat([]int32{none}, f.End-f.First)
	var pairs [][2]int32
	for _, i := range l.rows {
		level := l.level(i, f) - f.First
		if firsts[level] == none {
			firsts[level] = i
		} else {
			pairs = append(pairs, [2]int32{firsts[level], i})
		}
	}
	varies := make([]float64, len(numeric))
	for k, j := range numeric {
		if slices.ContainsFunc(pairs, func(p [2]int32) bool { return l.value(p[0], j) != l.value(p[1], j) }) {
			varies[k] = 1
		}
	}
	l.comm.Max(varies)
	var found []attribute
	for k, j := range numeric {
		if varies[k] > 0 {
			continue
		}
		if values, agreed := l.sharedValues(firsts, j); agreed {
			found = append(found, attribute{column: j, field: f, values: values})
		}
	}
	return found
}

// sharedValues returns the value of column j for each level, given this process's first row of each, and reports
// whether all processes that have a level agree on its value.
func (l *Layout) sharedValues(firsts []int32, j int) (values []float64, agreed bool) {
	values = slices.Repeat([]float64{-math.MaxFloat64}, len(firsts))
	for level, i := range firsts {
		if i != none {
			values[level] = l.value(i, j)
		}
	}
	l.comm.Max(values)
	differs := false
	for level, i := range firsts {
		differs = differs || i != none && values[level] != l.value(i, j)
	}
	return values, comm.First(l.comm, differs) < 0
}

// value returns the entry of row i in column j.
func (l *Layout) value(i int32, j int) float64 {
	indices, values := l.a.Row(int(i))
	if at, stored := slices.BinarySearch(indices, int32(j)); stored {
		return kernel.ValueAt(values, at)
	}
	return 0
}
