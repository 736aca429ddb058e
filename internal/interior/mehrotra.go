// Package interior finishes the two norms that are linear programs, ℓ∞ and ℓ1, with
// primal-dual interior-point steps.
//
// Smoothing brings a fit near the optimum quickly, but needs tens of linear solves for
// each further digit. A primal-dual step solves the same kind of system, AᵀDA, through
// the same CG, and gains about a digit each time.
package interior

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

const (
	// toBoundary is the fraction of the way to the boundary that a step may go.
	toBoundary = 0.99
	// leastCentering keeps μ from falling faster than the iterate can follow.
	leastCentering = 1e-3
)

// program is the part of a linear program that is not its complementarity.
type program interface {
	// weigh sets up the linear system for the scaling d = y/s.
	weigh(ctx context.Context, d []float64) error
	// direction sets ds so that q − d∘ds is dual feasible, to within a share of gap.
	direction(ctx context.Context, ds, q []float64, gap float64, again bool) error
}

// pairs holds the slack s > 0 and the multiplier y > 0 of each constraint.
type pairs struct {
	set          *rows.Set
	s, y         []float64
	d, q, ds, dy []float64
}

func newPairs(set *rows.Set, s, y []float64) pairs {
	vector := func() []float64 { return vec.New(set.Len) }
	return pairs{set, s, y, vector(), vector(), vector(), vector()}
}

// Gap returns sᵀy, which is the duality gap once y is feasible.
func (p *pairs) Gap() float64 { return p.set.Dot(p.s, p.y) }

// predictAndCorrect finds Mehrotra's (1992) direction, and returns how far the primal
// and the dual may follow it.
func (p *pairs) predictAndCorrect(ctx context.Context, lp program) (primal, dual float64, err error) {
	p.set.Each(func(b rows.Block) {
		for i := b.Lo; i < b.Hi; i++ {
			p.d[i], p.q[i] = p.y[i]/p.s[i], 0
		}
	})
	gap := p.Gap()
	if err := lp.weigh(ctx, p.d); err != nil {
		return 0, 0, err
	}
	if err := lp.direction(ctx, p.ds, p.q, gap, false); err != nil {
		return 0, 0, err
	}
	primal, dual = p.complete()
	predicted := p.set.Sum(func(b rows.Block) (sum float64) {
		for i := b.Lo; i < b.Hi; i++ {
			sum += (p.s[i] + primal*p.ds[i]) * (p.y[i] + dual*p.dy[i])
		}
		return sum
	})
	sigma := min(max(math.Pow(predicted/gap, 3), leastCentering), 1)
	// After a short predictor, its second-order term is that of a step nobody will take.
	mu, trust := sigma*gap/float64(p.set.Total), min(1, 3*min(primal, dual))
	p.set.Each(func(b rows.Block) {
		for i := b.Lo; i < b.Hi; i++ {
			p.q[i] = (mu - trust*p.ds[i]*p.dy[i]) / p.s[i]
		}
	})
	if err := lp.direction(ctx, p.ds, p.q, max(sigma, 0.1)*gap, true); err != nil {
		return 0, 0, err
	}
	primal, dual = p.complete()
	return primal, dual, nil
}

// complete sets dy from ds, and returns the longest steps up to 1 that stay interior.
func (p *pairs) complete() (primal, dual float64) {
	p.set.Each(func(b rows.Block) {
		for i := b.Lo; i < b.Hi; i++ {
			p.dy[i] = p.q[i] - p.d[i]*p.ds[i] - p.y[i]
		}
	})
	return p.longestStep(p.s, p.ds), p.longestStep(p.y, p.dy)
}

func (p *pairs) longestStep(v, dv []float64) float64 {
	return toBoundary / max(toBoundary, p.set.Max(func(b rows.Block) (rate float64) {
		for i := b.Lo; i < b.Hi; i++ {
			if -dv[i] > rate*v[i] {
				rate = -dv[i] / v[i]
			}
		}
		return rate
	}))
}

func (p *pairs) advance(primal, dual float64) {
	p.set.Each(func(b rows.Block) {
		vec.AddScaled(b.Of(p.s), b.Of(p.s), primal, b.Of(p.ds))
		vec.AddScaled(b.Of(p.y), b.Of(p.y), dual, b.Of(p.dy))
	})
}
