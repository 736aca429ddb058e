package dual

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/normal"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems/internal/certify"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

const (
	// maxRounds bounds the refinement; two or three rounds are the rule.
	maxRounds = 12
	// A round that leaves more than stuckShare of the infeasibility has stopped gaining.
	stuckShare = 0.7
	// noiseDamping is a ridge, relative to the greatest curvature, for a refinement that has got
	// stuck. A class that runs off leaves a direction so flat that solving for the rounding
	// error along it makes a larger one.
	noiseDamping = 1e-12
	// noiseReach bounds the infeasibility, over what is allowed, and the terms of the last correction, for
	// that to be the cause. Beyond it the flat direction may be real, and hide a better point.
	noiseReach = 300
	// previewTol is enough to see what a projection will do to the bound.
	previewTol = 0.03
)

// projector moves dual vectors onto Aᵀu = 0.
type projector struct {
	a      *matrix.Matrix
	test   *certify.Feasibility
	solver *normal.Solver

	ridge     []float64 // Nil is none.
	metric    trustregion.Derivatives
	s         []float64 // The solution of the normal equations.
	as, moved []float64
}

func newProjector(test *certify.Feasibility, p *precond.Preconditioner) *projector {
	a := test.Matrix()
	n := a.Rows().Len
	return &projector{
		a: a, test: test, solver: normal.New(a, p),
		metric: trustregion.Derivatives{Diagonal: vec.New(n)}, as: vec.New(n), s: vec.New(a.Cols()),
	}
}

// projection says how to project one vector.
type projection struct {
	// metric sets a Hessian H, and u then moves by a vector HAs. It is called at the start,
	// and again whenever clip has changed u.
	metric func(m *trustregion.Derivatives, u []float64)
	// even says that the metric does not depend on the point.
	even bool
	// clip, if not nil, moves u into the domain of the conjugate, and reports whether it had to.
	clip func(u []float64) bool
	// promising is [Estimate.Promising].
	promising func(u []float64, removed float64) bool
}

// project refines u until it is accepted, and reports whether it was. submit returns nil if it accepts a vector, and
// otherwise the products that the projector's test has found. So only a fresh product decides, never CG's running residual.
func (p *projector) project(ctx context.Context, u []float64, how projection, submit func(u []float64) (products []float64)) (bool, error) {
	last, reweigh, damping := math.Inf(1), true, 0.0
	for round := range maxRounds {
		e := submit(u)
		if e == nil {
			return true, nil
		}
		excess, removed := p.test.Excess(e), p.a.ColumnNorms(nil).ScaledNorm(e)
		stuck := !(excess < stuckShare*last) && !reweigh
		if !vec.Finite(excess) || stuck && (damping > 0 || !p.limitedByRounding(excess)) {
			break
		}
		if stuck {
			damping = noiseDamping
		}
		if reweigh || stuck {
			how.metric(&p.metric, u)
			if err := p.set(ctx, damping); err != nil {
				return false, err
			}
		}
		last = excess
		rule := krylov.Settings{Accept: func(e []float64) bool { return p.test.Excess(e) <= 0.5 }}
		preview := round == 0 && how.promising != nil
		if preview {
			rule.Tol, last = previewTol, math.Inf(1)
		}
		if _, err := p.solver.Solve(ctx, p.s, e, rule); err != nil {
			return false, err
		}
		p.a.Team().AddScaled(u, u, -1, p.move(p.s))
		reweigh = how.clip != nil && how.clip(u)
		if preview && !how.promising(u, removed) {
			break
		}
	}
	return false, nil
}

// limitedByRounding reports whether a refinement that has stopped gaining may go on with damping.
func (p *projector) limitedByRounding(excess float64) bool {
	terms := math.Sqrt(vec.Dot3(p.s, p.a.ColumnNorms(nil).Squares, p.s) / float64(p.a.Rows().Total))
	return p.metric.Product != nil && excess <= noiseReach && terms <= noiseReach
}

// set moves the solver to the system of the metric.
func (p *projector) set(ctx context.Context, damping float64) error {
	sys := precond.System{Weights: p.metric.Diagonal, Ridge: p.ridge, Diagonal: vec.New(p.a.Cols())}
	p.a.Diagonal(sys.Diagonal, sys.Weights)
	if damping > 0 {
		sys.Ridge = vec.New(p.a.Cols())
		vec.Scale(sys.Ridge, damping*p.a.Rows().MaxAbs(sys.Weights), p.a.ColumnNorms(nil).Squares)
	}
	vec.AddScaled(sys.Diagonal[:len(sys.Ridge)], sys.Diagonal, 1, sys.Ridge)
	if p.metric.Product == nil {
		return p.solver.Set(ctx, sys, nil)
	}
	return p.solver.Set(ctx, sys, func(dst, s []float64) { p.a.MulTrans(dst, p.move(s)) })
}

// move returns HAs.
func (p *projector) move(s []float64) []float64 {
	p.a.Mul(p.as, s)
	if p.metric.Product == nil {
		p.a.Team().Mul(p.as, p.as, p.metric.Diagonal)
		return p.as
	}
	if p.moved == nil {
		p.moved = vec.New(len(p.as))
	}
	p.metric.Product(p.moved, p.as)
	return p.moved
}

// ProjectWorkingSet overwrites y with about its projection onto Bᵀy = 0 in all but the last column. That is far cheaper
// for the rows of a working set than for all of them. p is a preconditioner for B.
func ProjectWorkingSet(ctx context.Context, y []float64, b *matrix.Matrix, p *precond.Preconditioner) error {
	test := certify.NewFeasibility(b)
	_, err := newProjector(test, p).project(ctx, y, projection{metric: euclidean}, func(y []float64) []float64 {
		e := test.Products(y)
		e[len(e)-1] = 0
		if test.Excess(e) <= 1 {
			return nil
		}
		return e
	})
	return err
}
