package problems

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/design"
	"github.com/msbacon/msbacon-sparse/internal/normal"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

const (
	// roundingUnits times √(n + d)·ε bounds the error of computing Aᵀu itself, relative
	// to the lengths of u and the columns. A looser test would let a direction with a
	// small singular value hide a better point, and so prove a false bound.
	roundingUnits = 8
	// maxRounds bounds the refinement; two or three rounds are the rule.
	maxRounds = 12
	// previewTol is enough to see what a projection will do to the bound.
	previewTol = 0.03
)

// projector moves dual vectors onto Aᵀu = 0.
type projector struct {
	a      *design.Matrix
	solver *normal.Solver
	// Lengths are weighted like the rows, so that a row of no weight cannot loosen the test.
	weights []float64
	ruler   *design.Ruler

	metric    trustregion.Derivatives
	e, s      []float64 // Aᵀu, and the solution of the normal equations for it
	as, moved []float64
}

// newProjector returns a projector for rows with the given weights, or nil for all 1.
func newProjector(a *design.Matrix, p *precond.Preconditioner, weights []float64) *projector {
	n, d := a.Rows().Len, a.Cols()
	return &projector{
		a: a, solver: normal.New(a, p), weights: weights, ruler: a.Ruler(weights),
		metric: trustregion.Derivatives{Diagonal: make([]float64, n)},
		as:     make([]float64, n), e: make([]float64, d), s: make([]float64, d),
	}
}

// projection says how to project one vector.
type projection struct {
	// metric sets a Hessian H, and u then moves by a vector HAs. It is called at the start,
	// and again whenever clip has changed u.
	metric func(m *trustregion.Derivatives, u []float64)
	// clip, if not nil, moves u into the domain of the conjugate, and reports whether
	// it had to.
	clip func(u []float64) bool
	// promising, if not nil, is shown u after a rough projection, with the size of the
	// Aᵀu that it had before, and may give up.
	promising func(u []float64, miss float64) bool
	// freeLast leaves the product with the last column as it is.
	freeLast bool
}

// project overwrites u with its projection, and reports whether Aᵀu = 0 now holds to
// rounding. Only a fresh product Aᵀu decides that, never CG's running residual.
func (p *projector) project(ctx context.Context, u []float64, how projection) (bool, error) {
	set := p.a.Rows()
	allowed := roundingUnits * vec.Eps * math.Sqrt(float64(set.Total+p.a.Cols()))
	last, reweigh := math.Inf(1), true
	for round := range maxRounds {
		if p.a.MulTrans(p.e, u); how.freeLast {
			p.e[len(p.e)-1] = 0
		}
		size, miss := p.length(u), p.ruler.Norm(p.e)
		if miss <= allowed*size {
			return size > 0x1p-400, nil // below that, the squares above may have underflowed
		}
		if !(miss < 0.7*last*size) && !reweigh {
			break
		}
		if reweigh {
			how.metric(&p.metric, u)
			if err := p.set(ctx); err != nil {
				return false, err
			}
		}
		rule := krylov.Settings{Accept: func(e []float64) bool { return p.ruler.Norm(e) <= allowed*size/2 }}
		preview := round == 0 && how.promising != nil
		if last = miss / size; preview {
			rule.Tol, last = previewTol, math.Inf(1)
		}
		if _, err := p.solver.Solve(ctx, p.s, p.e, rule); err != nil {
			return false, err
		}
		set.Team.AddScaled(u, u, -1, p.move(p.s))
		if reweigh = how.clip != nil && how.clip(u); preview && !how.promising(u, miss) {
			break
		}
	}
	return false, nil
}

func (p *projector) set(ctx context.Context) error {
	sys := precond.System{Weights: p.metric.Diagonal, Diagonal: make([]float64, p.a.Cols())}
	p.a.Diagonal(sys.Diagonal, sys.Weights)
	if p.metric.Product == nil {
		return p.solver.Set(ctx, sys, nil)
	}
	return p.solver.Set(ctx, sys, func(dst, s []float64) { p.a.MulTrans(dst, p.move(s)) })
}

// move returns HAs.
func (p *projector) move(s []float64) []float64 {
	if p.a.Mul(p.as, s); p.metric.Product == nil {
		p.a.Team().Mul(p.as, p.as, p.metric.Diagonal)
		return p.as
	}
	if p.moved == nil {
		p.moved = make([]float64, len(p.as))
	}
	p.metric.Product(p.moved, p.as)
	return p.moved
}

func (p *projector) length(u []float64) float64 {
	set := p.a.Rows()
	if p.weights == nil {
		return math.Sqrt(set.Dot(u, u))
	}
	return math.Sqrt(weightedSum(set, p.weights, func(i int) float64 { return (u[i] / p.weights[i]) * (u[i] / p.weights[i]) }))
}

// charge is what rounding in the last projection may add to its bound, at the point x.
func (p *projector) charge(x []float64) float64 { return math.Abs(vec.Dot(p.e, x)) }
