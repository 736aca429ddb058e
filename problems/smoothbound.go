package problems

import (
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/sparse"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// dualPoint is the workspace of a smooth loss's certificates.
type dualPoint struct {
	u, e []float64  // a dual vector, and Aᵀu
	free *projector // for the columns that have no penalty; nil if there are none
}

// certify proves a bound from the gradient of the loss at the centre.
func (f *smoothFit) certify() error {
	defer f.enter(f.enter(stageCertificate))
	if f.u == nil {
		f.reserve()
	}
	d := f.o.Derivatives()
	copy(f.u, d.Gradient)
	f.g.expand(f.scores())
	var charge float64
	if f.free != nil {
		// Weighting by curvature makes this the dual point of a Newton step, and keeps
		// saturated rows, which have no room to move, inside the domain.
		feasible, err := f.free.project(f.ctx, f.u, projection{
			metric: func(m *trustregion.Derivatives, u []float64) { f.g.metric(m, u, d.Diagonal) },
			clip:   f.g.clip,
		})
		if !feasible {
			return err
		}
		charge = f.free.charge(f.best.x[len(f.best.x)-len(f.free.e):])
	}
	if f.absent() {
		f.prove(f.u, f.g.dual(f.u)-charge)
		return nil
	}
	if f.a.MulTrans(f.e, f.u); f.ridge != nil {
		value, cost := f.g.dual(f.u)-charge, f.conjugate(f.e)
		if f.prove(f.u, value-cost); f.lasso == nil && 2*cost > value && value > 0 {
			// Far from the optimum a multiple of u does better: the first term is concave and
			// the second quadratic.
			factor := value / (2 * cost)
			vec.Scale(f.u, factor, f.u)
			f.prove(f.u, f.g.dual(f.u)-factor*(charge+factor*cost))
		}
	}
	if f.lasso != nil {
		// The domain of each conjugate is convex and holds 0, so u may shrink.
		vec.Scale(f.u, f.shrinkage(f.e), f.u)
		f.prove(f.u, f.g.dual(f.u)-charge)
	}
	return nil
}

func (f *smoothFit) reserve() {
	f.u, f.e = vec.New(f.a.Rows().Len), vec.New(f.a.Cols())
	switch {
	case f.absent():
		f.free = newProjector(f.a, f.precond, f.g.rowWeights())
	case f.a.Intercept():
		ones := f.a.Columns(nil)
		p, _ := precond.New((*sparse.Operator)(ones), precond.Diagonal) // that kind cannot fail
		f.free = newProjector(ones, p, f.g.rowWeights())
	}
}
