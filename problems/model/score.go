package model

import (
	"fmt"
	"slices"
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
		if ok {
			m.addColumn(dst, j, v)
		} else if !m.withinWidth(index) {
			unseen++
		}
	}
	return unseen, nil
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
