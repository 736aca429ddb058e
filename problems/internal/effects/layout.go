// Package effects deals with the effects of a table's text columns, which a fit with no penalty determines only up to
// constants. It finds how the columns are nested, and chooses the constants.
//
// A text column is a field: a run of the matrix's columns, one for each level. Functions that read the rows are
// collective, so all processes must call them together.
package effects

import (
	"cmp"
	"iter"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
)

// A Field is the columns from First up to End. Each row has a 1 in exactly one of them.
type Field struct{ First, End int }

// Has reports whether column j is a level of the field.
func (f Field) Has(j int) bool { return f.First <= j && j < f.End }

// A Layout says which rows have which levels. Rows of weight 0 have no part in it.
type Layout struct {
	// Fields is in the order of the columns.
	Fields []Field

	a       kernel.CSR
	cols    int
	weights []float64 // Nil weights are all 1.
	comm    comm.Comm
	rows    []int32   // These are this process's rows that have weight.
	totals  []float64 // This has, by column, the weight of each level over all processes.
}

// NewLayout reads the levels of a matrix whose rows are sorted by column. Nil weights are all 1. It leaves out any
// candidate that is no field, as where a row has none of its levels.
func NewLayout(a kernel.CSR, cols int, weights []float64, candidates []Field, c comm.Comm) *Layout {
	l := &Layout{a: a, cols: cols, weights: weights, comm: c}
	if len(candidates) == 0 {
		return l
	}
	l.totals = make([]float64, cols)
	faults := make([]float64, len(candidates))
	for i := range len(a.Offsets) - 1 {
		if l.weight(int32(i)) > 0 {
			l.addRow(int32(i), candidates, faults)
		}
	}
	c.Sum(l.totals)
	c.Sum(faults)
	for k, f := range candidates {
		if faults[k] == 0 && l.Levels(f) > 0 {
			l.Fields = append(l.Fields, f)
		}
	}
	return l
}

// addRow adds a row's weight to its levels, and a fault to each candidate in which it has anything but a single 1.
func (l *Layout) addRow(i int32, candidates []Field, faults []float64) {
	l.rows = append(l.rows, i)
	indices, values := l.a.Row(int(i))
	at := 0
	for k, f := range candidates {
		for at < len(indices) && int(indices[at]) < f.First {
			at++
		}
		first := at
		for at < len(indices) && int(indices[at]) < f.End {
			at++
		}
		if at == first+1 && kernel.ValueAt(values, first) == 1 {
			l.totals[indices[first]] += l.weight(i)
		} else {
			faults[k]++
		}
	}
}

func (l *Layout) weight(i int32) float64 { return kernel.ValueAt(l.weights, int(i)) }

// level returns the column of f in which row i has its 1.
func (l *Layout) level(i int32, f Field) int {
	indices, _ := l.a.Row(int(i))
	at, _ := slices.BinarySearch(indices, int32(f.First))
	return int(indices[at])
}

// Occurs reports whether a row with weight has the level in column j. The intercept always does.
func (l *Layout) Occurs(j int) bool { return j == l.cols || l.totals[j] > 0 }

// Levels returns how many of a field's levels occur.
func (l *Layout) Levels(f Field) int {
	count := 0
	for range l.occurring(f) {
		count++
	}
	return count
}

// FinestFirst returns fields in descending order of their number of levels. Then each comes before those that it
// determines, as the city does the region.
func (l *Layout) FinestFirst(fields []Field) []Field {
	levels := make(map[Field]int, len(fields))
	for _, f := range fields {
		levels[f] = l.Levels(f)
	}
	return slices.SortedStableFunc(slices.Values(fields), func(f, g Field) int { return cmp.Compare(levels[g], levels[f]) })
}

// intercept returns the intercept as a field of one level, which follows the columns.
func (l *Layout) intercept() Field { return Field{l.cols, l.cols + 1} }

// occurring yields the levels of a field that occur.
func (l *Layout) occurring(f Field) iter.Seq[int] {
	return func(yield func(int) bool) {
		for j := f.First; j < f.End; j++ {
			if l.Occurs(j) && !yield(j) {
				return
			}
		}
	}
}
