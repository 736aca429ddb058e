package precond

import (
	"context"

	"github.com/msbacon/msbacon-sparse/internal/factor/gram"
	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// blendShare is the share of the data's diagonal that [Blend] keeps. 0.01 suits
// unit-length rows best, and 0.1 raw counts. With more than two outputs the ridge's
// cluster is larger still, and the share falls in proportion.
const blendShare = 0.03

// diagonal is Jacobi's preconditioner, or its blend with the ridge.
type diagonal struct {
	team    *team.Team
	share   float64 // share is the share of the diagonal that a blend keeps. It is 0 for Jacobi's preconditioner.
	inverse []float64
}

func (p *diagonal) kind() Kind {
	if p.share > 0 {
		return Blend
	}
	return Diagonal
}

func (*diagonal) cost() gram.Cost { return gram.Cost{} }

func (p *diagonal) update(_ context.Context, s System) error {
	p.set(s)
	return nil
}

func (p *diagonal) set(s System) {
	if p.inverse == nil {
		p.inverse = vec.New(len(s.Diagonal))
	}
	p.team.Each(len(p.inverse), func(lo, hi int) {
		for j := lo; j < hi; j++ {
			h := s.Diagonal[j]
			if p.share > 0 && len(s.Ridge) > 0 {
				h = p.share*h + (1-p.share)*s.Ridge[j]
			}
			p.inverse[j] = gram.Reciprocal(h)
		}
	})
}

func (p *diagonal) apply(dst, r []float64) { p.team.Mul(dst, p.inverse, r) }
