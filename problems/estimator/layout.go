package estimator

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/internal/schema/family"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/effects"
)

// textColumns returns the columns of the matrix that each of the table's text columns takes.
func (e *Estimator) textColumns() []effects.Field {
	var fields []effects.Field
	first := 0
	for _, c := range e.data.Columns {
		end := first + cell.Width(c.Categories)
		if c.Categories != nil {
			fields = append(fields, effects.Field{First: first, End: end})
		}
		first = end
	}
	return fields
}

// layout reads the categories of the rows. All processes must call it together.
func (e *Estimator) layout() *effects.Layout {
	_, cols := e.data.X.Dims()
	return effects.NewLayout(e.matrix(), cols, e.weights, e.textColumns(), e.settings.Comm)
}

func (e *Estimator) matrix() kernel.CSR {
	offsets, indices, values := e.data.X.Raw()
	return kernel.CSR{Offsets: offsets, Indices: indices, Values: values}
}

// isFree reports whether the columns of f have no bounds and, if the fit is penalized, the penalty factor 0.
func (e *Estimator) isFree(f effects.Field, penalized bool) bool {
	bounds := penalty.Separable{Lower: e.perColumn.Lower, Upper: e.perColumn.Upper}
	for j := f.First; j < f.End; j++ {
		lower, upper := bounds.Interval(j)
		if vec.Finite(lower) || vec.Finite(upper) || penalized && kernel.ValueAt(e.perColumn.Factors, j) != 0 {
			return false
		}
	}
	return true
}

// freeNumeric returns the columns of the matrix that are free, and come from a table's numeric columns.
func (e *Estimator) freeNumeric(penalized bool) []int {
	var columns []int
	j := 0
	for _, c := range e.data.Columns {
		if c.Categories == nil && e.isFree(effects.Field{First: j, End: j + 1}, penalized) {
			columns = append(columns, j)
		}
		j += cell.Width(c.Categories)
	}
	return columns
}

// outputs returns the number of a row's scores.
func (e *Estimator) outputs() int {
	if e.objective.Family.Classes == family.Many {
		return len(e.classes)
	}
	return 1
}

// target returns the target of row i or, for a classifier, the position of its class.
func (e *Estimator) target(i int) float64 {
	if e.classes == nil {
		return e.data.Y[i]
	}
	class, _ := slices.BinarySearch(e.classes, e.data.Y[i])
	return float64(class)
}

// outcomes says which way the loss of each row can fall for ever.
func (e *Estimator) outcomes() effects.Outcomes {
	if k := e.outputs(); k > 1 {
		class := func(i int) int { return min(int(e.target(i)), k-1) } // A label of NaN is not yet refused.
		return effects.Outcomes{Count: k, Of: class}
	}
	moments := e.objective.Family.Moments
	if moments == nil || moments.Recedes == nil {
		return effects.Outcomes{}
	}
	side := func(i int) int {
		switch moments.Recedes(e.target(i)) {
		case -1:
			return 0
		case +1:
			return 1
		}
		return effects.AllOutcomes
	}
	return effects.Outcomes{Count: 2, Of: side}
}
