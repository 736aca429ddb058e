package dual

import (
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems/internal/certify"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/sparse"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

const (
	// newtonRounds is enough for iterative refinement to reach the rounding of u itself, at newtonTol a round.
	newtonRounds, newtonTol = 3, 1e-6
	// roundingMargin times ε‖a‖‖u‖ covers what the certificate allows for rounding in aᵀu. That is a few
	// units where the weights are even, and grows with the root of their spread.
	roundingMargin = 200
)

// correctOnFace takes Newton steps from the estimate towards Aᵀu + ∇h(x) = 0, wherever the penalty h is differentiable at X,
// and submits the outcome of each.
//
// A weak penalty magnifies the errors in Aᵀu. Those of a gradient are as large as the errors in x and in the scores
// make them. These steps correct u itself, and need no x that float64 can hold.
func (r *repair) correctOnFace(ctx context.Context) error {
	margins := r.margins()
	s := r.newFaceSystem(margins)
	if s == nil {
		return nil
	}
	// Freeing a column whose product the steps have not aimed at 0 would disturb all the others.
	swamped, anySwamped := r.swamped(margins)
	u := slices.Clone(r.estimate.U)
	for round := 0; round < newtonRounds && !r.Enough(); round++ {
		if err := s.step(ctx, u); err != nil {
			return err
		}
		if anySwamped {
			if err := r.projectOn(ctx, slices.Clone(swamped), u); err != nil {
				return err
			}
		}
		if err := r.project(ctx, u); err != nil {
			return err
		}
	}
	return nil
}

// margins returns by how much each product aᵀu should fall short of its lasso weight, which is at most that weight.
// Rounding must not carry it beyond, or all of u would have to shrink. Falling short costs only that column's share.
func (r *repair) margins() []float64 {
	a := r.Form.A
	margins := vec.New(a.Cols())
	rounding := roundingMargin * vec.Eps * a.Rows().Norm(r.estimate.U, 2)
	for j, length := range a.ColumnNorms(nil).Lengths() {
		margins[j] = min(r.Form.Penalty.LassoOf(j), rounding*length)
	}
	return margins
}

// swamped marks the unpenalised columns, and those on the face whose whole penalty is a lasso within its margin. It reports
// whether there are any of the second kind.
func (r *repair) swamped(margins []float64) (marked []bool, found bool) {
	h := &r.Form.Penalty
	marked = r.unpenalised()
	for j, margin := range margins {
		if lasso := h.LassoOf(j); lasso > 0 && margin == lasso && h.RidgeOf(j) == 0 && h.Differentiable(j, r.X[j]) {
			marked[j/r.Form.A.Width()], found = true, true
		}
	}
	return marked, found
}

// faceSystem is Newton's equations for u on the face.
type faceSystem struct {
	*projector
	how      projection
	gradient []float64 // That of the penalty, at the point to which the steps have moved X.
}

// newFaceSystem returns nil if the face is empty.
func (r *repair) newFaceSystem(margins []float64) *faceSystem {
	h, k := &r.Form.Penalty, r.Form.A.Width()
	marked := make([]bool, len(r.X)/k)
	for j, x := range r.X {
		marked[j/k] = marked[j/k] || h.Differentiable(j, x)
	}
	face := certify.NewFreeColumns(r.Form, numbersOf(marked, r.Form.Columns))
	if face.Test() == nil {
		return nil
	}
	pre, _ := precond.New((*sparse.Operator)(face.Test().Matrix()), precond.Auto) // That kind cannot fail.
	n := len(face.Coefficients())
	s := &faceSystem{projector: newProjector(face.Test(), pre), how: r.projections()[0], gradient: vec.New(n)}
	if e := r.estimate; e.Hessian != nil {
		s.how.metric = func(m *trustregion.Derivatives, _ []float64) {
			copy(m.Diagonal, e.Curvature)
			m.Product = e.Hessian
		}
	} else if g, ok := r.Form.Loss.(*loss.Norm); ok {
		// The multipliers that have reached a face of their domain stay on it.
		s.how.metric = func(m *trustregion.Derivatives, u []float64) {
			g.Room(m.Diagonal, u)
			vec.Affine(m.Diagonal, 1, m.Diagonal, weightFloor*g.Rows.MaxAbs(u))
		}
	}
	s.ridge, s.solver.Free = vec.New(n), vec.New(n)
	for at, j := range face.Coefficients() {
		if x := r.X[j]; h.Differentiable(int(j), x) {
			s.solver.Free[at] = 1
			s.ridge[at] = h.RidgeOf(int(j))
			s.gradient[at] = h.Derivative(int(j), x) - math.Copysign(margins[j], x)
		}
	}
	for outputs := range slices.Chunk(s.solver.Free, k) {
		// The products of a column's outputs add up to 0, so the last one would only make the system singular.
		if k > 1 && h.Ridge == nil && !slices.Contains(outputs, 0) {
			outputs[k-1] = 0
		}
	}
	return s
}

// step moves u by one Newton step.
func (s *faceSystem) step(ctx context.Context, u []float64) error {
	e, radius := vec.New(len(s.gradient)), vec.New(len(s.gradient))
	s.a.MulTransEnclosed(e, radius, u)
	vec.AddScaled(e, e, 1, s.gradient)
	vec.Mul(e, e, s.solver.Free)
	s.how.metric(&s.metric, u)
	if err := s.set(ctx, 0); err != nil {
		return err
	}
	if _, err := s.solver.Solve(ctx, s.s, e, krylov.Settings{Tol: newtonTol}); err != nil {
		return err
	}
	vec.AddScaled(u, u, -1, s.move(s.s))
	vec.Scale(s.s, -1, s.s)
	vec.AddProduct(s.gradient, s.gradient, s.ridge, s.s)
	if s.how.clip != nil {
		s.how.clip(u)
	}
	return nil
}
