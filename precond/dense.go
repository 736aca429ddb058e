package precond

import (
	"context"

	"github.com/msbacon/msbacon-sparse/internal/factor/gram"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
)

// dense is a Cholesky factor of the whole system.
type dense struct {
	factor   *gram.Dense
	estimate gram.Cost
	shift    shift
}

func newDense(a *matrix.Matrix) *dense {
	return &dense{factor: gram.NewDense(a), estimate: gram.DenseCost(a)}
}

func (*dense) kind() Kind { return Dense }

func (p *dense) cost() gram.Cost { return p.estimate }

func (p *dense) update(ctx context.Context, s System) error {
	return p.shift.try(func(delta float64) error {
		p.factor.Assemble(s.Weights, s.Ridge, s.Diagonal)
		return p.factor.Factor(ctx, delta)
	})
}

func (p *dense) apply(dst, r []float64) { p.factor.Solve(dst, r) }
