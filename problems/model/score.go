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
	cols, outputs := m.Dims()
	if len(dst) != outputs {
		panic(fmt.Sprintf("model: room for %d scores, want %d", len(dst), outputs))
	}
	if values != nil && len(values) != len(indices) {
		return 0, fmt.Errorf("model: %d values for %d indices", len(values), len(indices))
	}
	copy(dst, m.Intercept)
	for k, index := range indices {
		v := 1.0
		if values != nil {
			v = values[k]
		}
		if notFinite(v) {
			return unseen, fmt.Errorf("model: feature %d: %v is not finite", index, v)
		}
		j, ok := m.column(index, cols)
		if !ok {
			unseen++
			continue
		}
		for o, x := range m.Coef[j*outputs : (j+1)*outputs] {
			dst[o] += v * x
		}
	}
	return unseen, nil
}

func (m *Model) column(index uint64, cols int) (j int, ok bool) {
	if m.Indices != nil {
		return slices.BinarySearch(m.Indices, index)
	}
	offset := index - uint64(m.IndexBase) // an index below the base wraps out of range
	return int(offset), offset < uint64(cols)
}
