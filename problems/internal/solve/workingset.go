package solve

import (
	"github.com/msbacon/msbacon-sparse/internal/design"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// workingSet is a problem restricted to some of its columns, with the others held at 0.
type workingSet struct {
	columns []int32 // of the matrix for one output, ascending
	a       *design.Matrix
	penalty penalty.Separable
}

func newWorkingSet(a *design.Matrix, h penalty.Separable, columns []int32) *workingSet {
	w := &workingSet{columns: columns, a: a.Columns(columns)}
	w.penalty = h.Map(w.gather)
	return w
}

// each pairs the parts of a vector over the working set with those of a whole one.
func (w *workingSet) each(part, whole []float64, do func(part, whole []float64)) {
	k := w.a.Width()
	for c, j := range w.columns {
		do(part[c*k:][:k], whole[int(j)*k:][:k])
	}
	if w.a.Intercept() {
		do(part[len(w.columns)*k:][:k], whole[len(whole)-k:])
	}
}

// gather returns the working set's part of a vector over all the columns.
func (w *workingSet) gather(whole []float64) []float64 {
	part := vec.New(w.a.Cols())
	w.each(part, whole, func(part, whole []float64) { copy(part, whole) })
	return part
}

// scatter is the inverse of gather. It leaves the other entries of whole as they are.
func (w *workingSet) scatter(whole, part []float64) {
	w.each(part, whole, func(part, whole []float64) { copy(whole, part) })
}
