package trustregion

import (
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/normal"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// BallSettings defines a (δ, r)-ball optimization oracle for
//
//	f̃(x) = f(x) + (μ/2)·‖x − x₀‖².
//
// All of them must be positive.
type BallSettings struct {
	Radius    float64 // Radius is r.
	Accuracy  float64 // Accuracy is δ. It is raised to at least 1e-7·r.
	Stability float64 // Stability is c. Within the distance r, the Hessian of f̃ changes by at most this factor.
	Convexity float64 // Convexity is μ.
}

// Ball is the paper's ball optimization oracle, with a fixed radius and a proved
// accuracy. It takes lifted vectors, and satisfies msbacon.BallOracle.
type Ball struct {
	BallSettings
	o      *Oracle
	anchor []float64 // anchor is x₀.

	derivs   Derivatives // derivs holds the loss's derivatives at points other than the centre.
	work     [4][]float64
	rhs, g   []float64
	solution []float64 // solution solves the last system in M.
}

// Ball returns the oracle whose x₀ is the present centre. It shares o's matrix,
// loss and solver, and its Minimize moves o's centre.
func (o *Oracle) Ball(s BallSettings) *Ball {
	if !o.at.penalty.Smooth() {
		panic("trustregion: the paper's ball oracle needs a smooth objective")
	}
	d := o.at.a.Cols()
	b := &Ball{
		BallSettings: s, o: o, anchor: slices.Clone(o.at.center), derivs: newDerivatives(o.at.a.Rows().Len),
		rhs: vec.New(d), g: vec.New(d), solution: vec.New(d),
	}
	for k := range b.work {
		b.work[k] = vec.New(len(o.at.center))
	}
	return b
}

// Norm returns ‖v‖ in the norm of M.
func (b *Ball) Norm(v []float64) float64 { return b.o.Norm(v) }

// Gradient overwrites dst with M⁺∇f̃(x), the gradient in the norm of M.
func (b *Ball) Gradient(ctx context.Context, dst, x []float64) error {
	b.gradient(b.g, x, nil)
	_, err := b.dualNorm(ctx, b.g)
	copy(dst, b.solution)
	b.o.at.lift(dst)
	return err
}

// gradient sets dst = ∇f̃(point) − Aᵀless in one pass. less may be nil.
func (b *Ball) gradient(dst, point, less []float64) {
	o, u := b.o, b.derivs.Gradient
	x, z := o.at.split(point)
	x0, z0 := o.at.split(b.anchor)
	o.at.loss.Eval(&b.derivs, z)
	for i := range u {
		u[i] += b.Convexity * (z[i] - z0[i])
	}
	vec.AddScaled(u[:len(less)], u, -1, less)
	o.at.a.MulTrans(dst, u)
	for j, ridge := range o.at.penalty.Ridge {
		dst[j] += ridge*x[j] + b.Convexity*o.pencil.metricRidge[j]*(x[j]-x0[j])
	}
}

// dualNorm returns √(gᵀM⁺g), and leaves M⁺g in b.solution. M may be singular.
func (b *Ball) dualNorm(ctx context.Context, g []float64) (float64, error) {
	solver, err := b.o.pencil.metricSolver(ctx)
	if err != nil {
		return 0, err
	}
	res, err := solver.Solve(ctx, b.solution, g, krylov.Settings{Tol: exactTol})
	return math.Sqrt(-2 * res.Model), err
}

// metricSolver returns the solver for M itself, which never changes.
func (h *pencil) metricSolver(ctx context.Context) (*normal.Solver, error) {
	if h.metric != nil {
		return h.metric, nil
	}
	a := h.at.a
	sys := precond.System{Weights: vec.New(a.Rows().Len), Ridge: h.metricRidge, Diagonal: slices.Clone(h.metricDiagonal)}
	vec.Fill(sys.Weights, 1)
	vec.AddScaled(sys.Diagonal[:len(sys.Ridge)], sys.Diagonal, 1, sys.Ridge)
	p, _ := h.precond.Fork((*sparse.Operator)(a))
	solver := normal.New(a, p)
	if err := solver.Set(ctx, sys, nil); err != nil {
		return nil, err
	}
	h.metric = solver
	return solver, nil
}
