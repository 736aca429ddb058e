package estimator

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/csr"
	"github.com/msbacon/msbacon-sparse/problems/model"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// appendScores appends z = Ax + c + offsets to dst, row by row, and counts the entries of a for
// which the model has no feature. Offsets may be nil.
func appendScores(dst []float64, m *model.Model, a *sparse.Matrix, feature featureMap, offsets []float64) (z []float64, unseen int) {
	starts, columns, values := a.Raw()
	rows, _ := a.Dims()
	outputs := len(m.Intercept)
	z = slices.Grow(dst, rows*outputs)[:len(dst)+rows*outputs]
	var features []uint64
	for i := range rows {
		lo, hi := int(starts[i]), int(starts[i+1])
		features = features[:0]
		for _, j := range columns[lo:hi] {
			features = append(features, feature(int(j)))
		}
		row := z[len(dst)+i*outputs:][:outputs]
		n, _ := m.Score(row, features, csr.Window(values, lo, hi)) // a matrix has only finite entries
		if unseen += n; offsets != nil {
			row[0] += offsets[i]
		}
	}
	return z, unseen
}
