package problems

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/design"
	"github.com/msbacon/msbacon-sparse/internal/normal"
	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/precond"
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
	a       *design.Matrix
	precond *precond.Preconditioner
	solver  *normal.Solver
	weights []float64
	e, s    []float64 // Aᵀu, and the solution of the normal equations for it
	as      []float64
}

func newProjector(a *design.Matrix, p *precond.Preconditioner) *projector {
	n, d := a.Rows().Len, a.Cols()
	return &projector{
		a: a, precond: p, solver: normal.New(a, p),
		weights: make([]float64, n), as: make([]float64, n), e: make([]float64, d), s: make([]float64, d),
	}
}

// projection says how to project one vector.
type projection struct {
	// weigh sets the weights: a row moves in proportion to its weight. It is called
	// at the start, and again whenever clip has changed u.
	weigh func(weights, u []float64)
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
		size, miss := math.Sqrt(set.Dot(u, u)), p.a.ScaledNorm(p.e)
		if miss <= allowed*size {
			return size > 0x1p-400, nil // below that, the squares above may have underflowed
		}
		if !(miss < 0.7*last*size) && !reweigh {
			break
		}
		if reweigh {
			how.weigh(p.weights, u)
			if err := p.set(ctx); err != nil {
				return false, err
			}
		}
		rule := krylov.Settings{Accept: func(e []float64) bool { return p.a.ScaledNorm(e) <= allowed*size/2 }}
		preview := round == 0 && how.promising != nil
		if last = miss / size; preview {
			rule.Tol, last = previewTol, math.Inf(1)
		}
		if _, err := p.solver.Solve(ctx, p.s, p.e, rule); err != nil {
			return false, err
		}
		p.a.Mul(p.as, p.s)
		set.Each(func(b rows.Block) {
			vec.Mul(b.Of(p.as), b.Of(p.as), b.Of(p.weights))
			vec.AddScaled(b.Of(u), b.Of(u), -1, b.Of(p.as))
		})
		if reweigh = how.clip != nil && how.clip(u); preview && !how.promising(u, miss) {
			break
		}
	}
	return false, nil
}

func (p *projector) set(ctx context.Context) error {
	sys := precond.System{Weights: p.weights, Diagonal: make([]float64, p.a.Cols())}
	p.a.Diagonal(sys.Diagonal, p.weights)
	return p.solver.Set(ctx, sys, nil)
}

// charge is what rounding in the last projection may add to its bound, at the point x.
func (p *projector) charge(x []float64) float64 { return math.Abs(vec.Dot(p.e, x)) }
