package precond

import (
	"context"

	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// blendShare is the share of the data's diagonal that [Blend] keeps, after Hsia, Chiang
// and Lin (2018).
const blendShare = 0.01

// diagonal is Jacobi's preconditioner, or its blend with the ridge.
type diagonal struct {
	blend   bool
	inverse []float64
}

func (p *diagonal) kind() Kind {
	if p.blend {
		return Blend
	}
	return Diagonal
}

func (*diagonal) cost() cost { return cost{} }

func (p *diagonal) update(_ context.Context, s System) error {
	p.set(s)
	return nil
}

func (p *diagonal) set(s System) {
	p.inverse = append(p.inverse[:0], s.Diagonal...)
	if p.blend {
		vec.Scale(p.inverse, blendShare, p.inverse)
		vec.AddScaled(p.inverse[:len(s.Ridge)], p.inverse, 1-blendShare, s.Ridge)
	}
	for j, h := range p.inverse {
		p.inverse[j] = reciprocal(h)
	}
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
