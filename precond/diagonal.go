package precond

import (
	"context"

	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// diagonal is Jacobi's preconditioner.
type diagonal struct {
	inverse []float64
}

func (*diagonal) kind() Kind { return Diagonal }

func (*diagonal) cost() cost { return cost{} }

func (p *diagonal) update(_ context.Context, s System) error {
	p.inverse = append(p.inverse[:0], s.Diagonal...)
	for j, h := range p.inverse {
		p.inverse[j] = reciprocal(h)
	}
	return nil
}

func (p *diagonal) apply(dst, r []float64) { vec.Mul(dst, p.inverse, r) }

// negligible is the least diagonal entry whose reciprocal is safe to multiply by.
const negligible = 0x1p-900

// reciprocal returns 1/h, or 0 for a column that carries no weight, which CG then
// leaves where it is.
func reciprocal(h float64) float64 {
	if h > negligible {
		return 1 / h
	}
	return 0
}
