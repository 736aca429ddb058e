package solve

import (
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

// leastEliminated is the number of columns, and half of them all, whose removal repays a copy of the matrix.
const leastEliminated = 1000

// dropNearlyConstant removes the columns that are constant but for rounding, unless a penalty or bounds keep their
// coefficients small. A fit would otherwise magnify that rounding until it looked like data.
func (w *Workspace) dropNearlyConstant(strength penalty.Strength, c PerColumn) {
	bounds := penalty.Separable{Lower: c.Lower, Upper: c.Upper}
	var kept []int32
	for k, j := range w.basis.Source {
		_, constant := slices.BinarySearch(w.basis.NearlyConstant, int32(k))
		lo, hi := bounds.Interval(int(j))
		penalised := strength != (penalty.Strength{}) && kernel.ValueAt(c.Factors, int(j)) > 0 && !c.Standardize
		if constant && !penalised && lo <= 0 && hi >= 0 && math.IsInf(hi-lo, 1) {
			w.constant = append(w.constant, j)
		} else {
			kept = append(kept, int32(k))
		}
	}
	if w.constant != nil {
		w.columns, w.basis = w.columns.Restricted(kept), w.basis.Restricted(kept)
	}
}

// Eliminate removes the columns that no fit of p with at least the given lasso can use. It has to come before
// the first fit.
//
// Where the loss's derivatives are bounded, so is its slope in each coefficient. If the lasso's is greater,
// setting that coefficient to 0 improves every point, and every dual vector meets its constraint. So the
// optimum and its proof are those of the whole problem. In text this removes most of the vocabulary.
func (w *Workspace) Eliminate(p *Problem, lasso float64) {
	g, ok := p.Loss.(*loss.Sum)
	stored := len(w.basis.Source)
	if !ok || !w.columns.Readable() || lasso == 0 || stored < 2*leastEliminated {
		return
	}
	lo, hi, bounded := g.Slopes()
	if !bounded {
		return
	}
	var kept []int32
	for j, slope := range w.columns.GreatestProducts(lo, hi) {
		lower, upper := w.penalty.Interval(j)
		if !(slope*(1+(w.columns.MaxEntries(j)+16)*vec.Eps) < lasso*w.penalty.Lasso[j] && lower <= 0 && upper >= 0) {
			kept = append(kept, int32(j))
		}
	}
	if 2*len(kept) > stored {
		return
	}
	w.restrict(p, kept, w.columns.Restricted(kept))
}

// restrict keeps only the listed stored columns, which have the given matrix.
func (w *Workspace) restrict(p *Problem, kept []int32, columns *matrix.Matrix) {
	k, stored := p.Outputs, w.coefficients()
	w.penalty = w.penalty.Map(func(whole []float64) (part []float64) {
		part = make([]float64, 0, len(kept)*k+len(whole)-stored)
		for _, j := range kept {
			part = append(part, whole[int(j)*k:][:k]...)
		}
		return append(part, whole[stored:]...)
	})
	w.columns = columns
	w.basis = w.basis.Restricted(kept)
	w.setViews(p)
}
