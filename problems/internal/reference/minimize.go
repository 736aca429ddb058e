package reference

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/msbacon/msbacon-sparse/problems"
)

const (
	// maxRounds limits the refinement. Each round can gain about the precision of float64.
	maxRounds = 3
	// piecewiseTol is about the least gap that can be proved on orthonormal columns.
	piecewiseTol = 1e-13
	// piecewiseIterations stops a solve that creeps towards that gap.
	piecewiseIterations = 300
)

// Minimize returns a point very near the optimum, and no worse than start. It is iterative
// refinement: the scores come from extended precision, and their correction from float64 on
// orthonormal columns. So its accuracy does not depend on the condition number.
//
// A norm with a penalty or bounds has no form on orthonormal columns. There the point is only the
// best of start, a tight fit by the solver, and the norm's own minimiser moved into the bounds.
// The start has to be within them.
func (p *Problem) Minimize(ctx context.Context, start Point) (Point, error) {
	best := start
	if _, ok := p.loss.(piecewise); ok && slices.ContainsFunc(p.penalties, func(h penalty) bool { return !h.absent() }) {
		res, err := p.refit(ctx)
		if err != nil {
			return best, err
		}
		if tight := p.at(p.clip(p.At(res.Coefficients).x)); tight.Value.Cmp(best.Value) < 0 {
			best = tight
		}
	}
	for round := 0; round < maxRounds && p.basis().q != nil && best.Value.Sign() > 0; round++ {
		x, err := p.correct(ctx, best)
		if err != nil {
			return best, err
		}
		before, next := best.Value, p.at(p.clip(x))
		if next.Value.Cmp(before) < 0 {
			best = next
		}
		if times(16, best.Value).Cmp(before) > 0 { // The errors are then small against the new value too.
			break
		}
	}
	return best, nil
}

// clip returns the point within the bounds that is nearest to x.
func (p *Problem) clip(x vector) vector {
	x = slices.Clone(x)
	for j, h := range p.penalties {
		x[j] = h.clip(x[j])
	}
	return x
}

func (p *Problem) correct(ctx context.Context, from Point) (vector, error) {
	if l, ok := p.loss.(smooth); ok {
		return p.newton(l, from), nil
	}
	residuals := from.z.rounded()
	floats.Scale(-1, residuals)
	res, err := problems.Fit(ctx, p.basis().q, p.loss.(piecewise).problem(residuals, p.weights),
		&problems.Settings{NoIntercept: true, Tol: piecewiseTol, MaxIter: piecewiseIterations, Threads: 1})
	if err != nil {
		return nil, err
	}
	return from.x.plus(number(1), p.basis().backward(numbers(res.Coef))), nil
}
