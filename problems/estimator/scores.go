package estimator

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel/csr"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/model"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// matchFeatures is matchColumns for a model and data that may leave out empty columns. A column of a
// matrix goes by the position that it had.
func matchFeatures(m *model.Model, d *dataset.Data) (featureMap, error) {
	if m.Width > 0 {
		unhashed := *m
		unhashed.Indices = nil
		m = &unhashed
	}
	if d.Width == 0 || d.Format == dataset.LIBSVM {
		return matchColumns(m, d)
	}
	whole := *d
	whole.Indices = nil
	byPosition, err := matchColumns(m, &whole)
	return func(col int) uint64 { return byPosition(int(d.Indices[col]) - d.IndexBase) }, err
}

// appendScores appends z = Ax + c + offsets to dst, row by row, and counts the entries of a for
// which the model has no feature. Offsets may be nil.
func appendScores(dst []float64, m *model.Model, a *sparse.Matrix, feature featureMap, offsets []float64) (z []float64, unseen int) {
	rows, _ := a.Dims()
	return appendScoresOfRows(dst, m, a, feature, offsets, 0, rows)
}

// appendScoresOfRows is appendScores for the rows from first up to end.
func appendScoresOfRows(dst []float64, m *model.Model, a *sparse.Matrix, feature featureMap, offsets []float64, first, end int) (z []float64, unseen int) {
	starts, columns, values := a.Raw()
	rows := end - first
	outputs := len(m.Intercept)
	z = slices.Grow(dst, rows*outputs)[:len(dst)+rows*outputs]
	var features []uint64
	for i := first; i < end; i++ {
		lo, hi := int(starts[i]), int(starts[i+1])
		features = features[:0]
		for _, j := range columns[lo:hi] {
			features = append(features, feature(int(j)))
		}
		row := z[len(dst)+(i-first)*outputs:][:outputs]
		n, _ := m.Score(row, features, csr.Window(values, lo, hi)) // A matrix has only finite entries.
		unseen += n
		if offsets != nil {
			row[0] += offsets[i]
		}
	}
	return z, unseen
}
