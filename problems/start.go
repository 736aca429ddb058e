package problems

import (
	"errors"
	"fmt"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// startHelps reports whether the start is at least as good as the model with no columns. From a
// far worse one the loss may overflow, and the scores keep the rounding errors of the way back.
func (r *run) startHelps() bool {
	coef, _ := r.basis.ToUser(r.best.x, r.outputs)
	value := r.loss.value(r.bestScores()) + r.userPenalty.value(coef)
	return finite(value) && !(value > r.loss.value(r.nullScores(r.task)))
}

// nullScores returns the scores from which a fit of the task begins if it is given no start.
func (s *setup) nullScores(t *task) []float64 {
	intercept, z := vec.New(t.outputs), vec.New(s.a.Rows().Len)
	if g, ok := t.loss.(smoothLoss); ok && !s.NoIntercept {
		g.start(intercept)
	}
	for i := range z {
		z[i] = intercept[i%t.outputs]
	}
	return z
}

// startAt converts a start to the solver's coordinates.
func (r *run) startAt(start *Coefficients) error {
	coef, intercept := vec.New(r.basis.Cols*r.outputs), vec.New(r.outputs)
	if len(start.Coef) != len(coef) || start.Intercept != nil && len(start.Intercept) != len(intercept) {
		return fmt.Errorf("problems: Start has %d coefficients and %d intercepts, want %d and %d",
			len(start.Coef), len(start.Intercept), len(coef), len(intercept))
	}
	copy(intercept, start.Intercept)
	vec.Scale(coef, 1/r.unit, start.Coef)
	vec.Affine(intercept, 1/r.unit, intercept, -r.shift/r.unit)
	if r.basis.FromUser(r.best.x, coef, intercept); slices.ContainsFunc(r.best.x, notFinite) {
		return errors.New("problems: Start is not finite")
	}
	if r.warm = true; r.outputs > 1 && r.lasso == nil {
		r.a.Center(r.best.x) // changes no probability, and the steps keep it so
	}
	return nil
}
