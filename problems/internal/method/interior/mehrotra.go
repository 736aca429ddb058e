// Package interior is the interior-point phase of the fits that are linear programs: ℓ∞, ℓ1
// and quantile regression. It takes Mehrotra's primal-dual predictor-corrector steps. A lasso and
// bounds add constraints to the program, and a ridge makes it quadratic.
//
// Smoothing brings a fit near the optimum quickly, but needs tens of linear solves for
// each further digit. A primal-dual step solves the same kind of system, AᵀDA, through
// the same CG, and gains about a digit each time.
//
// [SmoothedDeviations] is a primal-dual method too, but its steps need not stay short of the boundary. It comes
// first for least deviations with many rows and no penalty.
package interior

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

const (
	// fractionToBoundary is the share of its value that a slack or a multiplier may lose in a step.
	fractionToBoundary = 0.99
	// minCentering bounds the centering parameter σ, to keep the iterates near the central path.
	minCentering = 1e-3
)

// program is the part of a linear program that is not its complementarity.
type program interface {
	// setScaling sets up the linear system for the scaling d = y/s.
	setScaling(ctx context.Context, d []float64) error
	// direction sets ds so that q − d∘ds is dual feasible, to within a share of gap. The
	// corrector has the same matrix as the predictor before it.
	direction(ctx context.Context, ds, q []float64, gap float64, corrector bool) error
}

// complementarity holds the slack s > 0 and the multiplier y > 0 of each constraint, and
// their search direction.
type complementarity struct {
	set    *rows.Set
	s, y   []float64
	d      []float64 // d is the scaling y/s.
	q      []float64 // qᵢ is the target of sᵢyᵢ, divided by sᵢ.
	ds, dy []float64
}

func newComplementarity(set *rows.Set, s, y []float64) complementarity {
	vector := func() []float64 { return vec.New(set.Len) }
	return complementarity{set, s, y, vector(), vector(), vector(), vector()}
}

// gap returns sᵀy, which is the duality gap once y is feasible.
func (c *complementarity) gap() float64 { return c.set.Dot(c.s, c.y) }

// mu returns the duality measure μ, the mean of sᵢyᵢ.
func (c *complementarity) mu() float64 { return c.gap() / float64(c.set.Total) }

// predictAndCorrect finds Mehrotra's (1992) direction for the constraints c of the rows and those of
// the barrier, and returns the primal and the dual step length.
func predictAndCorrect(ctx context.Context, lp program, c *complementarity, b *barrier) (primal, dual float64, err error) {
	stepLengths := func() (primal, dual float64) {
		primal, dual = c.recoverDual()
		p, d := b.pairs.recoverDual()
		primal, dual = min(primal, p), min(dual, d)
		if b.penalty.Ridge != nil {
			// With a ridge, x appears in the dual constraints, so both steps need one length.
			return min(primal, dual), min(primal, dual)
		}
		return primal, dual
	}
	c.setPredictorTargets()
	b.pairs.setPredictorTargets()
	gap := c.gap() + b.pairs.gap()
	if err := lp.setScaling(ctx, c.d); err != nil {
		return 0, 0, err
	}
	if err := lp.direction(ctx, c.ds, c.q, gap, false); err != nil {
		return 0, 0, err
	}
	primal, dual = stepLengths()
	predicted := c.gapAfter(primal, dual) + b.pairs.gapAfter(primal, dual)
	sigma := min(max(math.Pow(predicted/gap, 3), minCentering), 1)
	// After a short predictor, the second-order term of the full step is too large.
	mu := sigma * gap / float64(c.set.Total+b.pairs.set.Total)
	damping := min(1, 3*min(primal, dual))
	c.setCorrectorTargets(mu, damping)
	b.pairs.setCorrectorTargets(mu, damping)
	if err := lp.direction(ctx, c.ds, c.q, max(sigma, 0.1)*gap, true); err != nil {
		return 0, 0, err
	}
	primal, dual = stepLengths()
	return primal, dual, nil
}

// setPredictorTargets sets the scaling, and the targets of the predictor.
func (c *complementarity) setPredictorTargets() {
	c.set.Each(func(b rows.Block) {
		for i := b.Lo; i < b.Hi; i++ {
			c.d[i] = c.y[i] / c.s[i]
			c.q[i] = 0
		}
	})
}

// setCorrectorTargets sets the targets of the corrector: mu, less a share of the predictor's second-order term.
func (c *complementarity) setCorrectorTargets(mu, share float64) {
	c.set.Each(func(b rows.Block) {
		for i := b.Lo; i < b.Hi; i++ {
			c.q[i] = (mu - share*c.ds[i]*c.dy[i]) / c.s[i]
		}
	})
}

// gapAfter returns the gap that steps of the given lengths would leave.
func (c *complementarity) gapAfter(primal, dual float64) float64 {
	return c.set.Sum(func(b rows.Block) (sum float64) {
		for i := b.Lo; i < b.Hi; i++ {
			sum += (c.s[i] + primal*c.ds[i]) * (c.y[i] + dual*c.dy[i])
		}
		return sum
	})
}

// recoverDual sets dy from ds, and returns the longest steps up to 1 that stay interior.
func (c *complementarity) recoverDual() (primal, dual float64) {
	c.set.Each(func(b rows.Block) {
		for i := b.Lo; i < b.Hi; i++ {
			c.dy[i] = c.q[i] - c.d[i]*c.ds[i] - c.y[i]
		}
	})
	return c.longestStep(c.s, c.ds), c.longestStep(c.y, c.dy)
}

func (c *complementarity) longestStep(v, dv []float64) float64 {
	return fractionToBoundary / max(fractionToBoundary, c.set.Max(func(b rows.Block) (rate float64) {
		for i := b.Lo; i < b.Hi; i++ {
			if -dv[i] > rate*v[i] {
				rate = -dv[i] / v[i]
			}
		}
		return rate
	}))
}

func (c *complementarity) advance(primal, dual float64) {
	c.set.Each(func(b rows.Block) {
		vec.AddScaled(b.Of(c.s), b.Of(c.s), primal, b.Of(c.ds))
		vec.AddScaled(b.Of(c.y), b.Of(c.y), dual, b.Of(c.dy))
	})
}
