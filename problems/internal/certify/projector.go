package certify

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/matrix"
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
	a        *matrix.Matrix
	solver   *normal.Solver
	scalings []scaling

	ridge     []float64 // nil for none
	metric    trustregion.Derivatives
	e, s      []float64 // Aᵀu, and the solution of the normal equations for it
	as, moved []float64
}

// scaling measures Aᵀu against the norms of u and the columns, for one weighting of the rows.
// Every weighting gives a bound on the rounding error, but any one can be far too loose: by
// the entries of a light row if it is even, and by a heavy row whose uᵢ is small if it is not.
type scaling struct {
	weights []float64 // nil for all 1
	columns *matrix.ColumnNorms
	size    float64 // of u
}

// newProjector returns a projector that tests Aᵀu = 0 with equal weights, and with the given
// ones too unless they are nil.
func newProjector(a *matrix.Matrix, p *precond.Preconditioner, weights []float64) *projector {
	n, d := a.Rows().Len, a.Cols()
	scalings := []scaling{{columns: a.ColumnNorms(nil)}}
	if weights != nil {
		scalings = append(scalings, scaling{weights: weights, columns: a.ColumnNorms(weights)})
	}
	return &projector{
		a: a, solver: normal.New(a, p), scalings: scalings,
		metric: trustregion.Derivatives{Diagonal: vec.New(n)},
		as:     vec.New(n), e: vec.New(d), s: vec.New(d),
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
	promising func(u []float64, infeasibility float64) bool
	// freeLast leaves the product with the last column as it is.
	freeLast bool
}

// project overwrites u with its projection, and reports whether Aᵀu = 0 now holds to
// rounding. Only a fresh product Aᵀu decides that, never CG's running residual.
func (p *projector) project(ctx context.Context, u []float64, how projection) (bool, error) {
	set := p.a.Rows()
	allowed := roundingUnits * vec.Eps * math.Sqrt(float64(set.Total+p.a.Cols()))
	last, reweigh, damping := math.Inf(1), true, 0.0
	for round := range maxRounds {
		if p.a.MulTrans(p.e, u); how.freeLast {
			p.e[len(p.e)-1] = 0
		}
		if !p.measure(u) {
			break
		}
		infeasibility, unweighted := p.infeasibility(p.e), p.scalings[0].columns.ScaledNorm(p.e)
		if infeasibility <= allowed {
			return true, nil
		}
		if !(infeasibility < 0.7*last) && !reweigh {
			if damping > 0 || !p.limitedByRounding(infeasibility/allowed) {
				break
			}
			damping, reweigh = noiseDamping, true
		}
		if reweigh {
			how.metric(&p.metric, u)
			if err := p.set(ctx, damping); err != nil {
				return false, err
			}
		}
		rule := krylov.Settings{Accept: func(e []float64) bool { return p.infeasibility(e) <= allowed/2 }}
		preview := round == 0 && how.promising != nil
		if last = infeasibility; preview {
			rule.Tol, last = previewTol, math.Inf(1)
		}
		if _, err := p.solver.Solve(ctx, p.s, p.e, rule); err != nil {
			return false, err
		}
		set.Team.AddScaled(u, u, -1, p.move(p.s))
		if reweigh = how.clip != nil && how.clip(u); preview && !how.promising(u, unweighted) {
			break
		}
	}
	return false, nil
}

// limitedByRounding reports whether a refinement that has stopped gaining may go on with damping.
func (p *projector) limitedByRounding(excess float64) bool {
	terms := math.Sqrt(vec.Dot3(p.s, p.scalings[0].columns.Squares, p.s) / float64(p.a.Rows().Total))
	return p.metric.Product != nil && excess <= noiseReach && terms <= noiseReach
}

func (p *projector) set(ctx context.Context, damping float64) error {
	sys := precond.System{Weights: p.metric.Diagonal, Diagonal: vec.New(p.a.Cols())}
	p.a.Diagonal(sys.Diagonal, sys.Weights)
	if sys.Ridge = p.ridge; damping > 0 {
		sys.Ridge = vec.New(p.a.Cols())
		vec.Scale(sys.Ridge, damping*p.a.Rows().MaxAbs(sys.Weights), p.scalings[0].columns.Squares)
	}
	vec.AddScaled(sys.Diagonal[:len(sys.Ridge)], sys.Diagonal, 1, sys.Ridge)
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
		p.moved = vec.New(len(p.as))
	}
	p.metric.Product(p.moved, p.as)
	return p.moved
}

// measure takes the lengths of u. It reports false if their squares have overflowed or may
// have underflowed, since any Aᵀu would then pass.
func (p *projector) measure(u []float64) bool {
	set := p.a.Rows()
	for k := range p.scalings {
		g := &p.scalings[k]
		if g.weights == nil {
			g.size = math.Sqrt(set.Dot(u, u))
		} else {
			g.size = math.Sqrt(set.WeightedSum(g.weights, func(i int) float64 { return (u[i] / g.weights[i]) * (u[i] / g.weights[i]) }))
		}
		if !(g.size > 0x1p-400 && vec.Finite(g.size)) {
			return false
		}
	}
	return true
}

// infeasibility returns the size of e = Aᵀu relative to the u last measured, by the strictest scaling.
func (p *projector) infeasibility(e []float64) (worst float64) {
	for _, g := range p.scalings {
		worst = max(worst, g.columns.ScaledNorm(e)/g.size)
	}
	return worst
}

// charge is what rounding in the last projection may add to its bound, at the point x.
func (p *projector) charge(x []float64) float64 { return math.Abs(vec.Dot(p.e, x)) }
